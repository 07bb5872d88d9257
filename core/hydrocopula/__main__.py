"""``python -m hydrocopula`` is the command line."""

from hydrocopula.cli import main

main()
