# cmake -B build -DCMAKE_PREFIX_PATH=PREFIX_OF_RFD && cmake --build build
# mpirun -n 3 build/softest_mode
cmake_minimum_required(VERSION 3.20)
project(softest_mode LANGUAGES Fortran)

find_package(rfd REQUIRED COMPONENTS fortran)
find_package(MPI REQUIRED COMPONENTS Fortran)
add_executable(softest_mode main.f90)
target_link_libraries(softest_mode PRIVATE rfd::fortran MPI::MPI_Fortran)
