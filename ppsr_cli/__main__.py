from ppsr_cli.main import main

main()
