from valuation_platform.cli import main

main()
