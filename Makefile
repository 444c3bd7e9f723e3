# A thin layer over the `extranewton` command, which it installs into .venv on first use.
PYTHON ?= python3
FLAGS = $(if $(JOBS),--jobs $(JOBS)) $(ARGS)
ORACLE_FLAG = $(if $(ORACLE),--oracle $(ORACLE))
RUN = .venv/bin/extranewton
PIP = .venv/bin/python -m pip install --no-compile
PINNED = $(PIP) --quiet --constraint requirements.txt
# The pins allow only wheels. Where one has none, pip chooses the versions, and shows its work.
UNPINNED = echo 'The pinned versions did not install. Trying others, which may have to be compiled.' && $(PIP) --prefer-binary
INSTALL = @install() { echo "installing $$1 into .venv"; $(PINNED) --editable "$$1" || { $(UNPINNED) --editable "$$1"; }; }; install
# Only its problem files are read, so it is usable where its own dependencies have no wheels.
S2MPJ = @$(PINNED) --no-deps optiprofiler

# Each target installs what it needs and no more, at the versions in requirements.txt. Python
# compiles the few modules that it imports, which is quicker than pip compiling them all.
CORE = .venv/.core
PLOTS = .venv/.plots
CUTEST = .venv/.cutest
LINT = .venv/.lint
EVERYTHING = .venv/.everything
CLUSTER = $(if $(findstring --scheduler,$(ARGS)),$(EVERYTHING))

unexport PYTHONDONTWRITEBYTECODE

.DELETE_ON_ERROR:
.NOTPARALLEL:
.PHONY: help setup tables check figures studies theory timings cutest report outdated bench test test-fast lint

help:  ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-9s %s\n", $$1, $$2}' Makefile
	@echo "Variables: ORACLE=fast|dense|plain, JOBS=N, PYTHON=python3.12, ARGS='--max-size 256'"

setup: $(EVERYTHING)  ## Install all the pinned packages into .venv

$(CORE): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv
	@echo 'installing into .venv'
	@sed '/^# The rest/,$$d' requirements.txt > .venv/core.txt
	@$(PINNED) --no-deps --editable . --requirement .venv/core.txt || { $(UNPINNED) --editable .; }
	@touch $@

$(PLOTS): $(CORE)
	$(INSTALL) .
	$(S2MPJ)
	@touch $@

$(CUTEST): $(PLOTS)
	$(INSTALL) '.[cg-descent,cutest]'
	@touch $@

$(LINT): $(PLOTS)
	$(INSTALL) '.[lint]'
	@touch $@

$(EVERYTHING): $(CORE)
	$(INSTALL) '.[cg-descent,cluster,cutest,dev,jax]'
	$(S2MPJ)
	@touch $(PLOTS) && touch $(CUTEST) $(LINT) $@

tables: $(CORE) $(CLUSTER)  ## Regenerate Tables 1-5 into results/, and compare them with the paper
	$(RUN) tables $(ORACLE_FLAG) $(FLAGS)

check: $(CORE) $(CLUSTER)  ## Recompute the tables, and fail if a count has changed; ARGS=--update accepts it
	$(RUN) check $(ORACLE_FLAG) $(FLAGS)

figures: $(PLOTS) $(CLUSTER)  ## Draw Figures 1-7 into figures/
	$(RUN) figures $(ORACLE_FLAG) $(FLAGS)

studies: $(PLOTS) $(CLUSTER)  ## Test the conclusions: as printed, the gaps, seeds, rounding (slow)
	$(RUN) studies $(FLAGS)

theory: $(PLOTS)  ## Measure what the lemmas and theorems predict, into figures/theory_*
	$(RUN) theory $(FLAGS)

timings: $(CORE)  ## Repeat the timed solves, so that claims about time can be judged (slow)
	$(RUN) timings --oracle dense $(ARGS)
	$(RUN) timings --oracle plain $(ARGS)

cutest: $(CUTEST) $(CLUSTER)  ## Race all the solvers on six CUTEst tracks, and store their counts (slow)
	$(RUN) cutest $(FLAGS)
	.venv/bin/python -P -m extranewton.runners.race.stored results/cutest

report: $(PLOTS)  ## Write results/report.html from the results and figures at hand
	$(RUN) report $(ARGS)

outdated: $(PLOTS)  ## List the committed results that the code has outdated
	$(RUN) outdated $(ARGS)

bench: $(CUTEST)  ## Measure the speed, and how well times repeat (slow)
	$(RUN) bench $(ARGS)

test: $(EVERYTHING)  ## Run the tests
	.venv/bin/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

test-fast: $(EVERYTHING)  ## Run all but the slow tests
	.venv/bin/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal -m 'not slow' $(ARGS)

# These tools cannot follow pyproject.toml's package-dir, so links show them the installed layout.
lint: $(LINT)  ## Run ruff on all code, and mypy and import-linter on the source
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	@mkdir -p .venv/typed/extranewton
	@for d in configs problems runners solvers; do ln -sfn ../../../$$d .venv/typed/extranewton/$$d; done
	@ln -sf ../../../package/__init__.py .venv/typed/extranewton/__init__.py
	MYPYPATH=.venv/typed .venv/bin/mypy --strict -p extranewton
	PYTHONPATH=.venv/typed .venv/bin/lint-imports --no-cache --no-logo
