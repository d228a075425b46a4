! The C interface of microslip for Fortran 2008. microslip.h describes each call.
! Handles are type(c_ptr); text that goes in ends in c_null_char.
module microslip
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: microslip_status_ok = 0, microslip_status_no_solution = 1, &
                               microslip_status_bad_input = 2, microslip_status_internal_error = 3

  type, bind(c) :: microslip_properties
    real(c_double) :: length, youngs_modulus, area, density
    real(c_double) :: base_spring = 0, loss_factor = 0
    real(c_double) :: shear_stiffness, friction
  end type

  type, bind(c) :: microslip_equivalent
    real(c_double) :: stiffness, damping, stiffness_slope, damping_slope
  end type

  type, bind(c) :: microslip_unilateral
    real(c_double) :: stiffness, normal_stiffness, friction, preload
    integer(c_size_t) :: tangents = 1
  end type

  interface
    integer(c_int) function microslip_bar_new(properties, shape, total, ratio, bar) bind(c)
      import
      type(microslip_properties), intent(in) :: properties
      character(kind=c_char), intent(in) :: shape(*)
      real(c_double), value :: total, ratio
      type(c_ptr), intent(out) :: bar
    end function

    integer(c_int) function microslip_bar_from_table(properties, rows, x, q, total, bar) bind(c)
      import
      type(microslip_properties), intent(in) :: properties
      integer(c_size_t), value :: rows
      real(c_double), intent(in) :: x(*), q(*)
      real(c_double), value :: total
      type(c_ptr), intent(out) :: bar
    end function

    integer(c_int) function microslip_bar_from_case(path, bar) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: bar
    end function

    integer(c_int) function microslip_bar_scales(bar, a_ref, k_star, omega_c) bind(c)
      import
      type(c_ptr), value :: bar
      real(c_double), intent(out) :: a_ref, k_star, omega_c
    end function

    integer(c_int) function microslip_damper_new(bar, omega, damper) bind(c)
      import
      type(c_ptr), value :: bar
      real(c_double), value :: omega
      type(c_ptr), intent(out) :: damper
    end function

    integer(c_int) function microslip_damper_at(damper, amplitude, equivalent) bind(c)
      import
      type(c_ptr), value :: damper
      real(c_double), value :: amplitude
      type(microslip_equivalent), intent(out) :: equivalent
    end function

    integer(c_int) function microslip_damper_warnings(damper, warnings) bind(c)
      import
      type(c_ptr), value :: damper
      type(c_ptr), intent(out) :: warnings
    end function

    integer(c_int) function microslip_harmonic_contact_new(bar, harmonics, samples, cells, contact) bind(c)
      import
      type(c_ptr), value :: bar
      integer(c_size_t), value :: harmonics, samples, cells
      type(c_ptr), intent(out) :: contact
    end function

    integer(c_int) function microslip_harmonic_contact_forces(contact, omega, size, displacement, force, jacobian) bind(c)
      import
      type(c_ptr), value :: contact
      real(c_double), value :: omega
      integer(c_size_t), value :: size
      real(c_double), intent(in) :: displacement(size)
      real(c_double), intent(out) :: force(size), jacobian(size, size)
    end function

    integer(c_int) function microslip_stepper_new(bar, stepper) bind(c)
      import
      type(c_ptr), value :: bar
      type(c_ptr), intent(out) :: stepper
    end function

    integer(c_int) function microslip_stepper_trial(stepper, displacement, force, tangent) bind(c)
      import
      type(c_ptr), value :: stepper
      real(c_double), value :: displacement
      real(c_double), intent(out) :: force, tangent
    end function

    integer(c_int) function microslip_stepper_commit(stepper) bind(c)
      import
      type(c_ptr), value :: stepper
    end function

    integer(c_int) function microslip_stepper_revert(stepper) bind(c)
      import
      type(c_ptr), value :: stepper
    end function

    integer(c_int) function microslip_unilateral_harmonic_contact_new(unilateral, harmonics, samples, contact) bind(c)
      import
      type(microslip_unilateral), intent(in) :: unilateral
      integer(c_size_t), value :: harmonics, samples
      type(c_ptr), intent(out) :: contact
    end function

    integer(c_int) function microslip_unilateral_stepper_new(unilateral, stepper) bind(c)
      import
      type(microslip_unilateral), intent(in) :: unilateral
      type(c_ptr), intent(out) :: stepper
    end function

    integer(c_int) function microslip_unilateral_stepper_trial(stepper, size, motion, force, jacobian) bind(c)
      import
      type(c_ptr), value :: stepper
      integer(c_size_t), value :: size
      real(c_double), intent(in) :: motion(size)
      real(c_double), intent(out) :: force(size), jacobian(size, size)
    end function

    integer(c_int) function microslip_unilateral_stepper_commit(stepper) bind(c)
      import
      type(c_ptr), value :: stepper
    end function

    integer(c_int) function microslip_unilateral_stepper_revert(stepper) bind(c)
      import
      type(c_ptr), value :: stepper
    end function

    subroutine microslip_unilateral_stepper_free(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine

    subroutine microslip_bar_free(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine

    subroutine microslip_damper_free(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine

    subroutine microslip_harmonic_contact_free(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine

    subroutine microslip_stepper_free(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine

    type(c_ptr) function microslip_last_error() bind(c)
      import
    end function
  end interface

contains

  ! The text behind a pointer from microslip_last_error or microslip_damper_warnings.
  function microslip_text(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)

    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, characters, [huge(0)])
    do while (characters(len(text) + 1) /= c_null_char)
      text = text//characters(len(text) + 1)
    end do
  end function
end module
