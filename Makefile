# A thin layer over the `extranewton` command, which it installs into .venv on first use.
PYTHON ?= python3
ORACLE ?= fast
FLAGS = $(if $(JOBS),--jobs $(JOBS)) $(ARGS)
READY = .venv/.ready
RUN = .venv/bin/extranewton

.DELETE_ON_ERROR:
.PHONY: help setup tables check figures studies timings cutest report bench test lint

help:  ## Show this list
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-8s %s\n", $$1, $$2}' Makefile
	@echo "Variables: ORACLE=fast|plain, JOBS=N, PYTHON=python3.12, ARGS='--max-size 256'"

setup: $(READY)  ## Install the pinned packages into .venv

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --requirement requirements.txt --editable .
	@touch $@

tables: $(READY)  ## Regenerate Tables 1-5 into results/, and compare them with the paper
	$(RUN) tables --oracle $(ORACLE) $(FLAGS)

check: $(READY)  ## Recompute all 120 iteration counts, and fail if one has moved
	$(RUN) check --oracle $(ORACLE) $(FLAGS)

figures: $(READY)  ## Draw Figures 1-7 into figures/
	$(RUN) figures --oracle $(ORACLE) $(FLAGS)

studies: $(READY)  ## Test the conclusions: as printed, fallback step, seeds, rounding
	$(RUN) studies $(FLAGS)

timings: $(READY)  ## Make the plain runs on which claims about time are judged (slow)
	$(RUN) timings $(ARGS)

cutest: $(READY)  ## Race our solvers and SciPy's on 180 CUTEst problems (slow)
	$(RUN) cutest $(FLAGS)

report: $(READY)  ## Write results/report.html from the results and figures at hand
	$(RUN) report $(ARGS)

bench: $(READY)  ## Measure the speed targets (slow)
	$(RUN) bench $(ARGS)

test: $(READY)  ## Run the tests
	.venv/bin/pytest --quiet --numprocesses auto --maxprocesses 4 $(ARGS)

# mypy cannot follow pyproject.toml's package-dir, so it is shown the installed layout as links.
lint: $(READY)  ## Run ruff on all code, and mypy on the source
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	@mkdir -p .venv/typed/extranewton
	@for d in configs problems runners solvers; do ln -sfn ../../../$$d .venv/typed/extranewton/$$d; done
	MYPYPATH=.venv/typed .venv/bin/mypy --strict -p extranewton
