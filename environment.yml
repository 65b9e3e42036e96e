# conda env create -f environment.yml && conda activate pareto-repro && repro run
name: pareto-repro
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15 # OR-Tools has no wheel for 3.15
  - filelock>=3.25
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib-base>=3.10
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pytest>=8.2
  - scipy>=1.15
  - seaborn-base>=0.13
  - pip
  - pip: # the project, with whatever else it and its tests need
      - --editable .[dev,cluster,pymoo]
