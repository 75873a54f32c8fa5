VERSION := $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
TARGETS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
STATICCHECK := go run honnef.co/go/tools/cmd/staticcheck@v0.8.2
# A Python that has SciPy and scikit-learn.
PYTHON := /usr/bin/python3
# A Python for the package in python/. Its tests need NumPy and pytest, its wheels hatchling, and its lint ruff and mypy.
PACKAGE_PYTHON := python3

.PHONY: build test test-python lint lint-python wheels generate dist bench bench-peers accuracy

build:
	go build ./cmd/nearlike

test:
	go test ./...
	@$(MAKE) --no-print-directory test-python

test-python:
	@if $(PACKAGE_PYTHON) -c 'import sys, numpy, pytest; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then \
		$(PACKAGE_PYTHON) -m pytest -q -rs python; \
	else \
		echo "Skipped the Python package's tests: $(PACKAGE_PYTHON) must be 3.11 or later, with NumPy and pytest."; \
	fi

lint-python:
	$(PACKAGE_PYTHON) -m ruff check .
	cd python && $(PACKAGE_PYTHON) -m mypy

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "not formatted: $$unformatted"; exit 1; }
	go vet ./...
	$(STATICCHECK) ./...
	cd kernel/asmgen && go vet ./... && $(STATICCHECK) ./...

generate:
	go generate ./internal/num/single ./kernel ./internal/num/simd

dist:
	@for target in $(TARGETS); do \
		os=$${target%/*} arch=$${target#*/}; \
		out=dist/nearlike-$$os-$$arch$$(GOOS=$$os go env GOEXE); \
		echo $$out; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)" -o $$out ./cmd/nearlike || exit 1; \
	done
	@if $(PACKAGE_PYTHON) -c 'import hatchling' 2>/dev/null; then \
		$(MAKE) --no-print-directory wheels; \
	else \
		echo "Skipped the Python wheels: $(PACKAGE_PYTHON) lacks hatchling."; \
	fi

wheels:
	@cd python && for target in $(TARGETS); do \
		GOFLAGS="$$GOFLAGS -trimpath" GOOS=$${target%/*} GOARCH=$${target#*/} $(PACKAGE_PYTHON) -m hatchling build -t wheel -d ../dist || exit 1; \
	done

# The ladders are long. BENCH=Pattern picks some rungs.
BENCH := .
bench:
	go test ./bench -run '^$$' -bench '$(value BENCH)' -timeout 0

bench-peers:
	go test ./bench/peers -run '^$$' -bench '$(value BENCH)' -timeout 0

# One check that is outside its limits does not stop the others.
accuracy:
	@status=0; \
	for check in reference standard mcse calibration dow-jones \
		"-sampler surrogate -simulations 5000 -data ma2,svg,svs,ricker calibration" \
		"-seed 11 -repeats 3 evidence" "-simulations 1000 -data branching,growth forecasts" "-seed 11 influenza"; do \
		echo; echo "$$check"; go run ./bench/accuracy $$check || status=1; \
	done; \
	go run ./bench/sbibm -python $(PYTHON) || status=1; \
	exit $$status
