! The softest mode of a chain of springs: the unit vector x of least energy. That energy is the
! smallest eigenvalue of the stiffness matrix, 2 k (1 - cos(pi / (n + 1))).
module chain
    use, intrinsic :: iso_c_binding
    implicit none
contains
    integer(c_int) function energy(state, n, x, m, values) bind(c)
        type(c_ptr), value :: state
        integer(c_size_t), value :: n, m
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: values(m)
        real(c_double), pointer :: stiffness

        call c_f_pointer(state, stiffness)
        values(1) = stiffness*(x(1)**2 + sum((x(2:) - x(:n - 1))**2) + x(n)**2)
        energy = 0 ! a positive number would say that this point failed
    end function
end module

program softest_mode
    use, intrinsic :: iso_c_binding
    use chain
    use mpi
    use rfd
    implicit none
    real(c_double), target :: stiffness = 3
    type(c_ptr) :: run
    integer :: rank, ierror

    call mpi_init(ierror)
    call mpi_comm_rank(mpi_comm_world, rank, ierror)
    if (rfd_create(mpi_comm_world, run) /= RFD_OK) error stop 'cannot create a run'

    call check(rfd_set(run, 'variables.manifold', 'sphere(8)'))
    call check(rfd_set_objective(run, energy, c_loc(stiffness)))
    call check(rfd_solve(run))
    if (rank == 0) then
        print '(a)', rfd_message(run)
        print '(a, f12.8)', 'energy', rfd_get(run, RFD_F)
        print '(a, *(f8.4))', 'mode', rfd_point(run)
    end if

    call rfd_destroy(run)
    call mpi_finalize(ierror)
contains
    subroutine check(code)
        integer(c_int), intent(in) :: code
        if (code == RFD_OK) return
        print '(a)', rfd_message(run)
        call mpi_abort(mpi_comm_world, 1, ierror)
    end subroutine
end program
