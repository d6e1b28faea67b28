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

set(tamis_dependencies
    TBB::tbb absl::btree absl::flat_hash_map absl::flat_hash_set absl::strings absl::time
    hwy::hwy hwy::hwy_contrib fmt::fmt PkgConfig::tamis_xxhash
    $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:FastFloat::fast_float>)
