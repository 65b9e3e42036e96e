from repro.tools.cli import main

main()
