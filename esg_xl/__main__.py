from esg_xl.cli import main

main()
