# Finds the libraries that tamis links, and lists them in tamis_dependencies. Users of the static
# library link them too, so tamis-config.cmake.in finds all that are not header-only.
find_package(TBB REQUIRED)
find_package(absl REQUIRED)
find_package(Boost REQUIRED CONFIG)
find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
find_package(FastFloat REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(tamis_xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(tamis_lz4 REQUIRED IMPORTED_TARGET liblz4)
pkg_check_modules(tamis_utf8proc REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(tamis_re2 REQUIRED IMPORTED_TARGET re2)
find_package(simdjson REQUIRED)
find_package(ZLIB REQUIRED)
# Only its headers are needed: the library is loaded for the first file that needs it.
find_package(LibArchive 3.4 REQUIRED)
# Optional. Only its headers are needed: the library is loaded when a URL is first opened.
find_package(CURL 7.85)

set(tamis_dependencies
    TBB::tbb absl::btree absl::flat_hash_map absl::flat_hash_set absl::strings absl::time
    hwy::hwy hwy::hwy_contrib fmt::fmt simdjson::simdjson ZLIB::ZLIB ${CMAKE_DL_LIBS}
    PkgConfig::tamis_xxhash PkgConfig::tamis_lz4 PkgConfig::tamis_utf8proc PkgConfig::tamis_re2
    $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:FastFloat::fast_float>)
