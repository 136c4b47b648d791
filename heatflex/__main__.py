from heatflex.cli.main import main

main()
