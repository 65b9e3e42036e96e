# conda env create -f environment.yml && conda activate pareto-repro && repro run
name: pareto-repro
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - charset-normalizer>=3.3
      - cloudpickle>=3.0
      - ipykernel>=6.29
      - ipywidgets>=8.1
      - joblib>=1.4
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - lazy-loader>=0.4
      - matplotlib>=3.10
      - moocore>=0.3.2
      - nbconvert>=7.16.6
      - nbformat>=5.10
      - nbval>=0.11
      - numba>=0.61
      - numpy>=2.1
      - ortools>=9.15.6755
      - pandas>=2.2.2
      - papermill>=2.6
      - plotly>=6.0
      - pytest>=8.2
      - python-calamine>=0.6
      - scipy>=1.15
      - seaborn>=0.13
      - tqdm>=4.66
      - typer>=0.20
      - xlsxwriter>=3.3.6
      - --editable .
