# The CUDA build and its tests, included by the Makefile; see docs/gpu.md.
# All that is downloaded or built on the way goes under .tools/.

CUDA_VENV  := .tools/cuda
CUDA_BUILD := .tools/cuda-build
CUDA_TOOLS := $(CUDA_VENV)/installed
CUDA_HEAD  := $(CUDA_BUILD)/include/cuda.h
CUDA_SHIM  := $(CUDA_BUILD)/link/libcuda.a
NVIDIA      = $(CUDA_VENV)/lib/python3*/site-packages/nvidia
CUDA_PYTHON := $(CUDA_VENV)/bin/python
COMPILE_PTX  = $(CUDA_PYTHON) gpu/tools/ptx.py $(NVIDIA)/cuda_nvrtc/lib/libnvrtc.so.11.2
PTX_TABLE    = $(CUDA_PYTHON) gpu/tools/resources.py $(NVIDIA)/cuda_nvcc/bin/ptxas

KERNELS        := $(wildcard kernels/cuda/*.cu)
KERNEL_HEADERS := $(wildcard kernels/cuda/*.cuh)
MODULES        := $(sort $(basename $(notdir $(KERNELS))))
PTX_BUILD      := $(CUDA_BUILD)/modules
PTX_FILES      := $(MODULES:%=$(PTX_BUILD)/%.*ptx) $(PTX_BUILD)/resources.md
DRIVER_SOURCE  := gpu/internal/testdriver/src
DRIVER_BUILD   := $(CUDA_BUILD)/testdriver
DRIVER_HEADERS := $(wildcard $(DRIVER_SOURCE)/*.h)
DRIVER_OBJECTS := $(patsubst %,$(DRIVER_BUILD)/%.o,$(notdir $(wildcard $(DRIVER_SOURCE)/*.c[cu]) $(KERNELS)))
C_SOURCES      := $(KERNELS) $(KERNEL_HEADERS) $(wildcard gpu/tools/*.c $(DRIVER_SOURCE)/*)

# These directories come before those that gorgonia.org/cu names, so ours is the -lcuda.
CUDA_ENV := CGO_ENABLED=1 CGO_CFLAGS="-O2 -I$(abspath $(dir $(CUDA_HEAD))) -Wno-deprecated-declarations" \
	CGO_LDFLAGS="-L$(abspath $(dir $(CUDA_SHIM))) -Wl,--no-as-needed -ldl -lpthread"

.PHONY: gpu-test-programs test-gpu test-gpu-archive
.PHONY: cuda test-cuda test-driver generate generate-cuda check-ptx lint lint-cuda

# Go would not notice a new libcuda.a, so the old program goes first.
cuda: $(CUDA_SHIM) ## Build bin/lionet-cuda, which also starts without a driver
	rm -f bin/lionet-cuda
	$(CUDA_ENV) $(GO) build -tags lionet_cuda -o bin/lionet-cuda ./cmd/lionet

test-cuda: ## Check the PTX, and test the GPU back end against the test driver
	$(MAKE) -j2 check-ptx test-driver cuda
	$(CUDA_ENV) LD_LIBRARY_PATH=$(abspath $(DRIVER_BUILD)) TESTDRIVER_DIR=$(abspath $(DRIVER_BUILD)) \
		$(GO) test -tags lionet_cuda -count=1 $(CUDA_TEST_FLAGS) ./gpu/... ./internal/device/...

gpu-test-programs: cuda
	$(CUDA_ENV) $(GO) test -tags lionet_cuda -c -o bin/gpu.test ./gpu

test-gpu: gpu-test-programs ## Test on a real GPU, with compute-sanitizer if it is on PATH
	gpu/tools/test-gpu

test-gpu-archive: gpu-test-programs ## Pack that suite for a machine without Go; there, run gpu/tools/test-gpu
	mkdir -p dist
	tar --create --gzip --owner=0 --group=0 --file dist/lionet-test-gpu.tar.gz --transform 's,^,lionet-test-gpu/,' \
		bin/lionet-cuda bin/gpu.test gpu/tools/test-gpu

generate: generate-cuda
generate-cuda: $(PTX_BUILD)/resources.md
	rm -f kernels/cuda/ptx/*
	cp $(PTX_FILES) kernels/cuda/ptx

check-ptx: $(PTX_BUILD)/resources.md
	rm -rf $(PTX_BUILD)/expected && mkdir $(PTX_BUILD)/expected && cp $(PTX_FILES) $(PTX_BUILD)/expected
	@diff -rq $(PTX_BUILD)/expected kernels/cuda/ptx || { echo "kernels/cuda/ptx is stale: run make generate" >&2; exit 1; }

$(PTX_BUILD)/resources.md: $(MODULES:%=$(PTX_BUILD)/%.rows)
	$(PTX_TABLE) | cat - $^ > $@

# One module's PTX, and its rows of resources.md.
$(PTX_BUILD)/%.rows: kernels/cuda/%.cu gpu/tools/ptx.py gpu/tools/resources.py $(CUDA_TOOLS)
	mkdir -p $(@D) && rm -f $(@D)/$*.*ptx
	$(CXX) -x c++ -MM -MG -MP -D__CUDA_ARCH__=800 -MT $@ -MF $(@D)/$*.d $<
	$(COMPILE_PTX) $(@D) $<
	$(PTX_TABLE) $(@D)/$*.ptx > $@

-include $(wildcard $(PTX_BUILD)/*.d $(DRIVER_BUILD)/*.d)

lint: lint-cuda
lint-cuda: $(CUDA_TOOLS) $(CUDA_SHIM) golangci
	$(CUDA_VENV)/bin/clang-format --dry-run --Werror $(C_SOURCES)
	$(CUDA_ENV) $(GOLANGCI) run --build-tags lionet_cuda ./gpu/... ./internal/device/...

$(CUDA_TOOLS): gpu/tools/requirements.txt
	$(PYTHON) -m venv $(CUDA_VENV)
	$(CUDA_PYTHON) -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

# The build needs this one header, and none of the compilers.
$(CUDA_HEAD): gpu/tools/header.txt
	$(PYTHON) -m venv $(CUDA_BUILD)/venv
	$(CUDA_BUILD)/venv/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	mkdir -p $(@D)
	cp $(CUDA_BUILD)/venv/lib/python3*/site-packages/nvidia/cuda_runtime/include/cuda.h $@

$(CUDA_SHIM): gpu/tools/forwarders.py gpu/tools/loader.c $(CUDA_HEAD)
	mkdir -p $(@D)
	$(CC) -E -P $(CUDA_HEAD) | $(PYTHON) gpu/tools/forwarders.py > $(@D)/forwarders.c
	cd $(@D) && $(CC) -c -O1 -fPIC -Wall -Werror -Wno-deprecated-declarations -I../include \
		forwarders.c $(abspath gpu/tools/loader.c)
	$(AR) rcs $@ $(@D)/forwarders.o $(@D)/loader.o

# Fibers switch stacks behind the back of the compiler's hardening.
DRIVER_FLAGS := -std=c++23 -O2 -g -fPIC -fvisibility=hidden -fno-strict-aliasing -U_FORTIFY_SOURCE \
	-fcf-protection=none -fno-stack-protector -Wall -Werror -Wno-unknown-pragmas \
	-isystem $(dir $(CUDA_HEAD)) -I$(DRIVER_SOURCE) -Ikernels/cuda
vpath %.cu kernels/cuda $(DRIVER_SOURCE)

test-driver: $(DRIVER_BUILD)/libcuda.so.1 $(DRIVER_BUILD)/faults.ptx $(DRIVER_BUILD)/libcublas.so.12 $(DRIVER_BUILD)/libcusolver.so.11

# The test driver also has the routines of these libraries.
$(DRIVER_BUILD)/libcublas.so.12 $(DRIVER_BUILD)/libcusolver.so.11: | $(DRIVER_BUILD)/libcuda.so.1
	ln -sf libcuda.so.1 $@

# Without -Bsymbolic, its calls could bind to the forwarders of the same names.
$(DRIVER_BUILD)/libcuda.so.1: $(DRIVER_OBJECTS)
	$(CXX) -shared -Wl,-Bsymbolic,--no-undefined -o $@ $^

$(DRIVER_BUILD)/%.cc.o: $(DRIVER_SOURCE)/%.cc $(DRIVER_HEADERS) $(CUDA_HEAD)
	mkdir -p $(@D)
	$(CXX) $(DRIVER_FLAGS) -c -o $@ $<

$(DRIVER_BUILD)/%.cu.o: %.cu gpu/tools/on_host.py
	mkdir -p $(@D)
	$(PYTHON) gpu/tools/on_host.py $< > $(@:.o=.cc)
	$(CXX) $(DRIVER_FLAGS) -I. -MMD -MP -fsanitize=bounds,alignment -fsanitize-undefined-trap-on-error -c -o $@ $(@:.o=.cc)

$(DRIVER_BUILD)/faults.ptx: $(DRIVER_SOURCE)/faults.cu $(KERNEL_HEADERS) $(CUDA_TOOLS)
	$(COMPILE_PTX) $(@D) $<
