"""``python -m mr_notebook`` is the command line."""

from mr_notebook.cli import main

raise SystemExit(main())
