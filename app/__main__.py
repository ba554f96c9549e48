from matric.cli import main

main()
