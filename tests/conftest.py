import os
import signal

# Wait for the compiler, so that no test runs at reduced strength by accident.
os.environ.setdefault("MR_NOTEBOOK_WAIT", "1")

# A shell starts a background job with Ctrl-C ignored, and the tests of interrupts would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
