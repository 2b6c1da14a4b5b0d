PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test test-windows quick lint ruff mypy pytest docs bench figures

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/jes sweep problem=snar acquisition=jes_lb,nehvi,sobol 'seed=range(7)' budget=20 output=demo/runs
	$(BIN)/jes report demo/runs --out demo/report

lint: ruff mypy

ruff: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

mypy: $(READY)
	$(BIN)/mypy

docs: $(READY)
	$(BIN)/mkdocs build

# The tests of SLURM mostly wait, so three processes keep two cores busy.
pytest: $(READY)
	$(BIN)/pytest --numprocesses 3 --dist loadgroup

# mypy and MkDocs use one core each, so they run beside the tests.
test: ruff
	$(MAKE) --no-print-directory --jobs 2 --keep-going pytest mypy docs

# For the edit loop: the core, without its slowest tests.
QUICK := tests/test_layout.py tests/test_files.py tests/test_platforms.py tests/reading tests/space \
	tests/numerics tests/surrogate tests/pareto tests/entropy tests/acquisition/search tests/store \
	tests/metrics/test_scores.py tests/run/test_loop.py tests/config/test_identity.py \
	tests/config/test_refusals.py tests/analysis/stats \
	--ignore tests/numerics/compiler --ignore tests/surrogate/torch \
	--ignore tests/space/test_domains.py --ignore tests/store/test_damage.py

quick: ruff
	$(BIN)/pytest --quiet --numprocesses 2 $(QUICK)

test-windows: $(READY)
	scripts/test-windows

bench: $(READY)
	$(BIN)/python -m scripts.bench $(BENCH)

figures: $(READY)
	$(BIN)/python -m jes.analysis.illustrations results/figures
	$(BIN)/jes report results --out results/report
	$(BIN)/python -m jes.analysis.claims results --out docs/findings.md
	$(BIN)/python -m jes.analysis.modern_page leaderboard/modern results/main --out docs/modern.md
	$(BIN)/python -m jes.analysis.leaderboard_page leaderboard/suite --out docs/suite.md
	$(BIN)/python -m jes.analysis.pages.contest_page leaderboard/leaderboard --out docs/leaderboard.md
	$(BIN)/python -m scripts.published_curves results/.published --out docs/reproduction.md
	$(BIN)/python -m scripts.tutorial_page
	$(BIN)/python -m scripts.bench --out results/bench/bench.json --page docs/performance.md
