# Files are found by name:
#   LAYER/test_*.c        a cmocka program          LAYER/test_*.py   a pytest file
#   LAYER/plugin_*.c      build/lib/plugin_*.so     LAYER/tool_*.c    a program that a test starts
#   benchmarks/bench_*.c  a program that a benchmark starts
find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(RFD_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with pytest, NumPy and h5py")

# The library with its hidden symbols, and what the tests share.
file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(rfd_testing STATIC $<TARGET_OBJECTS:rfd_objects> ${support})
target_link_libraries(rfd_testing PUBLIC rfd_objects PkgConfig::CMOCKA)
target_include_directories(rfd_testing PUBLIC .)
target_compile_definitions(rfd_testing PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data"
                                              TEST_PLUGINS="${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")

set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    RFD_BUILD=${PROJECT_BINARY_DIR} PYTHONDONTWRITEBYTECODE=1)

file(GLOB programs CONFIGURE_DEPENDS */test_*.c */tool_*.c */bench_*.c)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE rfd_testing)
  if(name MATCHES "^test_")
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES LABELS c TIMEOUT 300 ENVIRONMENT "${environment}")
  endif()
endforeach()

file(GLOB plugins CONFIGURE_DEPENDS */plugin_*.c)
foreach(source ${plugins})
  get_filename_component(name ${source} NAME_WE)
  add_library(${name} MODULE ${source})
  set_target_properties(${name} PROPERTIES PREFIX "")
  target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
  target_link_libraries(${name} PRIVATE MPI::MPI_C m)
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS */test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME ${name}.py COMMAND ${RFD_PYTHON} -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name}.py PROPERTIES LABELS python TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()
