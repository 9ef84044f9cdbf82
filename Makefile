PYTHON ?= python3
BIN := .venv/bin
ENV := .venv/.installed

.PHONY: env docs figures paper test test-quick lint lab

env: $(ENV)

# requirements.lock holds the versions behind the committed results. They are for Python 3.11.
$(ENV): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '.[cluster,dev,docs]' \
		$$($(BIN)/python -c 'import sys; print("--constraint=requirements.lock" * (sys.version_info[:2] == (3, 11)))')
	$(BIN)/python -m cecdpop.compile
	touch $@

figures: $(ENV)
	$(BIN)/cecdpop reproduce --profile quick --out out $(if $(WORKERS),--workers $(WORKERS))

docs: $(ENV)
	$(BIN)/python -m docs.site.build out/manual

paper: $(ENV)
	$(BIN)/python -m cecdpop.paper.report.refresh $(if $(WORKERS),--workers $(WORKERS)) $(if $(RADIO),--radio '$(RADIO)') $(if $(FILES),--files '$(FILES)')

test: $(ENV)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder --max-worker-restart 0

test-quick: $(ENV)
	$(BIN)/python -m pytest --numprocesses 2 --max-worker-restart 0 -m 'not slow'

lint: $(ENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(ENV)
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb $(LAB_FLAGS)
