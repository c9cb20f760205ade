find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(LAPACK REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
# Debian's CMake package for ScaLAPACK is broken.
pkg_search_module(SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi scalapack)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(rfd_objects OBJECT ${sources})
set_target_properties(rfd_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(rfd_objects PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(rfd_objects PUBLIC _GNU_SOURCE RFD_VERSION="${PROJECT_VERSION}")
# A point must have the same bits wherever it is built, so no fused multiply-adds.
target_compile_options(rfd_objects PRIVATE ${RFD_WARNINGS} -ffp-contract=off)
target_link_libraries(rfd_objects PUBLIC
  MPI::MPI_C HDF5::HDF5 PkgConfig::SCALAPACK PkgConfig::LAPACKE LAPACK::LAPACK PkgConfig::YAML
  PkgConfig::JANSSON ZLIB::ZLIB Threads::Threads ${CMAKE_DL_LIBS} m)

add_library(rfd SHARED)
add_library(rfd::rfd ALIAS rfd)
target_link_libraries(rfd PRIVATE rfd_objects PUBLIC MPI::MPI_C)
target_include_directories(rfd PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(rfd PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
