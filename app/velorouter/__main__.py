from velorouter.cli.main import main

main()
