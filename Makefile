# Short names for the presets in CMakePresets.json. Each first installs the packages that it lacks.

.PHONY: build demo test test-asan test-tsan build-python test-python wheel test-wheel test-packages test-portability coverage bench build-bench docs lint format
.NOTPARALLEL:

CLANG_FORMAT = find storage query engine cli python tests bench examples -name '*.h' -o -name '*.cc' \
               | xargs clang-format-19

build:
	@scripts/install-packages build
	cmake --preset release
	cmake --build --preset release --target tamis_cli

demo: build
	@scripts/demo build/tamis

test:
	@scripts/install-packages build
	cmake --preset release
	cmake --build --preset release
	ctest --preset release

test-asan test-tsan: test-%:
	@scripts/install-packages build sanitize
	cmake --preset $*
	cmake --build --preset $*
	ctest --preset $*

build-python:
	@scripts/install-packages build
	scripts/python-env
	cmake --preset python
	cmake --build --preset python

test-python: build-python
	PYTHONPATH=build/python .venv/bin/pytest --quiet

wheel: build-python
	scripts/make-wheel build dist

test-wheel: wheel
	scripts/check-wheel root dist/tamis-*.whl

test-packages: build
	@scripts/install-packages package python sanitize
	scripts/check-packages build prefix tarball deb headers fetch-g++ fetch-clang++-19
	scripts/check-wheel source

test-portability:
	scripts/check-portability kvm64 debian-13 arm64

coverage:
	@scripts/install-packages build sanitize
	scripts/coverage

build-bench:
	@scripts/install-packages build bench
	cmake --preset bench
	cmake --build --preset bench

bench: build-bench build-python
	bench/all

docs: build-python
	@scripts/install-packages docs
	PYTHONPATH=build/python .venv/bin/python scripts/make_docs.py build-docs

lint:
	@scripts/install-packages build bench format lint
	$(CLANG_FORMAT) --dry-run --Werror
	scripts/python-env
	.venv/bin/python scripts/check_includes.py
	.venv/bin/ruff format --check
	.venv/bin/ruff check
	.venv/bin/mypy
	cmake --preset lint
	scripts/tidy build-lint

format:
	@scripts/install-packages format
	$(CLANG_FORMAT) -i
