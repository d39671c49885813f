# The tasks of tasks.py. It needs Python 3.11 or later: make PYTHON=python3.12 chooses one.
PYTHON ?= python3

.PHONY: demo test lint bench validate
demo test lint bench validate:
	$(PYTHON) tasks.py $@ $(ARGS)
