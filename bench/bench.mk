# Benchmarks. They need a quiet machine; docs/benchmarks.md gives their method, and how long each takes.

LIONET_DATA ?= $(abspath ../shared/data)
BENCH_VENV  := .tools/bench
# OpenBLAS must pick its own kernels.
BENCH := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE LIONET_DATA="$(LIONET_DATA)" $(BENCH_VENV)/bin/python

.PHONY: bench-tools bench-kernels bench-dispatch bench-search
.NOTPARALLEL:

bench: bench-kernels bench-dispatch bench-search

bench-kernels: bench-tools ## SGEMM against OpenBLAS, rollouts against the reference
	$(BENCH) bench/kernel_speed.py

bench-dispatch: bench-tools ## Quality and speed of the policy, and of training
	$(BENCH) bench/dispatch.py

.PHONY: bench-engine
bench: bench-engine
bench-engine: bench-tools ## The engine's cost for a unit against joblib, and 200 kills
	$(BENCH) bench/engine.py

.PHONY: bench-gp
bench: bench-gp
bench-gp: bench-tools ## Gaussian processes against scikit-learn, GPyTorch and OpenBLAS
	$(BENCH) bench/gaussian.py

.PHONY: bench-bayesopt bench-bayesopt-papers
bench: bench-bayesopt bench-bayesopt-papers
bench-bayesopt: bench-tools ## Black-box search against Optuna, BoTorch and pymoo
	$(BENCH) bench/bayesopt_speed.py
	$(BENCH) bench/bayesopt_pareto.py
	$(BENCH) bench/bayesopt_regret.py

bench-bayesopt-papers: bench-tools ## The experiments of papers 08, 21, 05 and 32
	$(BENCH) bench/bayesopt_papers.py

bench-search: bench-tools ## Tabu search against CP-SAT
	$(BENCH) bench/search.py

.PHONY: bench-trees bench-trees-papers
bench: bench-trees bench-trees-papers
bench-trees: bench-tools ## Decision trees against scikit-learn's tuned tree and forest
	$(BENCH) bench/trees.py

bench-trees-papers: bench-tools ## The comparisons of papers 12 and 15, with confidence intervals
	$(BENCH) bench/trees_papers.py

.PHONY: bench-paper-01
bench: bench-paper-01
bench-paper-01: bench-tools ## L2D with GS and RSGC against sampling, with paired tests
	$(BENCH) bench/paper_01.py

.PHONY: bench-policies
bench: bench-policies
bench-policies: bench-tools ## Every policy's greedy gaps, and the beam's, by size
	$(BENCH) bench/taillard.py 13-taillard
	$(BENCH) bench/taillard.py beam-taillard

.PHONY: bench-baskets
bench: bench-baskets
bench-baskets: bench-tools ## Warehouse layouts beside METIS, and paper 40's Tables 7 and 8
	$(BENCH) bench/baskets.py

.PHONY: bench-bisection
bench: bench-bisection
bench-bisection: bench-tools ## Graph bisection against METIS, and paper 43's Table 2
	$(BENCH) bench/bisection.py

.PHONY: bench-permutations bench-paper-41
bench: bench-permutations bench-paper-41
bench-permutations: bench-tools ## Tours, routes, flow shops, orderings and assignments, beside PyVRP
	$(BENCH) bench/permutations.py

bench-paper-41: bench-tools ## Paper 41's Table 1, and its ways to choose a model
	$(BENCH) bench/paper_41.py

.PHONY: bench-filter
bench: bench-filter
bench-filter: bench-tools $(BENCH_VENV)-particles/installed ## The particle filter against particles and JAX
	$(BENCH) bench/particle_filter.py

# particles needs NumPy 1, and the other peers NumPy 2.
$(BENCH_VENV)-particles/installed: bench/particles-requirements.txt
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

.PHONY: bench-selection bench-paper-42
bench: bench-selection bench-paper-42
bench-selection: bench-tools ## Knapsack and set partitioning against HiGHS
	$(BENCH) bench/selection.py published
	$(BENCH) bench/selection.py generated --seconds 3

bench-paper-42: bench-tools ## The share of greedy search's gap that kernel regression closes
	$(BENCH) bench/paper_42.py

.PHONY: bench-transport
bench: bench-transport
bench-transport: bench-tools ## Optimal transport against POT and OTT-JAX, and paper 07's flows
	$(BENCH) bench/transport.py

.PHONY: bench-growth
bench: bench-growth
bench-growth: bench-tools ## Each task at ten times its usual size
	$(BENCH) bench/growth.py

# Not part of make bench, as it needs a GPU. GPU_PYTHON may name a Python that already has the peers.
GPU_PYTHON ?= $(BENCH_VENV)-gpu/bin/python
.PHONY: bench-gpu
bench-gpu: cuda $(if $(findstring $(BENCH_VENV),$(GPU_PYTHON)),$(BENCH_VENV)-gpu/installed) ## On a GPU: job shops against all cores, the other families against PyTorch and JAX
	$(CUDA_ENV) $(GO) build -tags lionet_cuda -o bin/bench-gpu ./bench/gpu
	for family in rollouts search packed gaussian filter transport; do \
		LIONET_DATA="$(LIONET_DATA)" $(GPU_PYTHON) bench/gpu_$$family.py || exit; \
	done

$(BENCH_VENV)-gpu/installed: bench/gpu-requirements.txt
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

bench-tools: build $(BENCH_VENV)/installed
	CGO_ENABLED=0 $(GO) build -o bin/bench-kernels ./bench/kernels

$(BENCH_VENV)/installed: bench/requirements.txt
	$(PYTHON) -m venv --clear $(BENCH_VENV)
	$(BENCH_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@
