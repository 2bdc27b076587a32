import os

# Wait for the compiler, so that no test runs at reduced strength by accident.
os.environ.setdefault("MR_NOTEBOOK_WAIT", "1")
