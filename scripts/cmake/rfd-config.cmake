# Defines rfd::rfd, the command rfd::command and, where it was built, rfd::fortran.
include(CMakeFindDependencyMacro)

# FindMPI needs a C compiler to find MPI's C library, also in a C++ or Fortran project.
if(NOT CMAKE_C_COMPILER_LOADED)
  enable_language(C)
endif()
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/rfd-targets.cmake)

foreach(rfd_component IN LISTS rfd_FIND_COMPONENTS)
  if(rfd_FIND_REQUIRED_${rfd_component} AND NOT TARGET rfd::${rfd_component})
    set(rfd_FOUND FALSE)
    set(rfd_NOT_FOUND_MESSAGE "this rfd was built without the component ${rfd_component}")
  endif()
endforeach()
