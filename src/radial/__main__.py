from radial.cli.main import main

main()
