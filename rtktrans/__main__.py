from rtktrans.cli import main

main()
