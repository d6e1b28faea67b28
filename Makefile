# Short names for the presets in CMakePresets.json. Each first installs the packages that it lacks.

.PHONY: build demo test test-asan test-tsan bench build-bench lint format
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

build-bench:
	@scripts/install-packages build bench
	cmake --preset bench
	cmake --build --preset bench

bench: build-bench
	bench/run

lint:
	@scripts/install-packages build bench format lint
	$(CLANG_FORMAT) --dry-run --Werror
	cmake --preset lint
	scripts/tidy build-lint

format:
	@scripts/install-packages format
	$(CLANG_FORMAT) -i
