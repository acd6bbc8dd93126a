# cvxpy needs osqp, which has no build for Python 3.15 yet.
PYTHON ?= python$(shell cat .python-version)
BIN := .venv/bin

.PHONY: app demo test lint reference bench clean

app: .venv/.installed
	$(BIN)/maxrev app -w shop

demo: .venv/.installed
	$(BIN)/maxrev demo
	@echo "For those commands, first run: . $(BIN)/activate"

test: .venv/.peers .venv/shopify-schema.json.gz
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/.dev
	$(BIN)/python docs/make_reference.py

bench: .venv/.peers
	$(BIN)/python -m benchmarks.speed $(ARGS)

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

# statsforecast gets an environment of its own, as it needs an older pandas.
.venv/.peers: .venv/.dev
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet -r benchmarks/requirements.txt
	touch $@

# Shopify publishes its schema in this package, which is only unpacked. Without npm, the tests of Shopify skip.
.venv/shopify-schema.json.gz: | .venv/.installed
	-cd .venv && tar -xzOf "$$(npm pack --silent @shopify/dev-mcp@1.19.9)" \
		package/dist/data/admin_2026-10.json.gz >schema.part && mv schema.part $(@F)

clean:
	rm -rf .venv build dist .*_cache .hypothesis
