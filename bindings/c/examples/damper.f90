! The three calls from Fortran, on the benchmark bar. It checks its own results and fails on a miss.
program damper_example
  use microslip
  implicit none
  type(microslip_properties) :: steel
  type(microslip_equivalent) :: equivalent
  type(c_ptr) :: bar, damper, contact, stepper
  real(c_double) :: a_ref, k_star, omega_c, force(3), jacobian(3, 3), now, tangent

  steel = microslip_properties(length=0.05d0, youngs_modulus=200d9, area=20d-6, density=7800d0, &
                               base_spring=2d7, shear_stiffness=2.5d9, friction=0.3d0)
  call check(microslip_bar_from_table(steel, 2_c_size_t, [0d0, 0.05d0], [1d0, 1d0], 1000d0, bar))
  call check(microslip_bar_scales(bar, a_ref, k_star, omega_c))

  ! 1. Stiffness and damping at an amplitude and frequency.
  call check(microslip_damper_new(bar, 0d0, damper))
  call check(microslip_damper_at(damper, 3*a_ref, equivalent))
  print '(a, 2f10.6)', 'F_s, F_c:', equivalent%stiffness/k_star, equivalent%damping/k_star
  if (abs(equivalent%damping/k_star - 0.2480809d0) > 1d-6) error stop 'wrong F_c'

  ! 2. Harmonic forces and their Jacobian, here with the bar's inertia on 20 cells.
  call check(microslip_harmonic_contact_new(bar, 1_c_size_t, 256_c_size_t, 20_c_size_t, contact))
  call check(microslip_harmonic_contact_forces(contact, 0.3d0*omega_c, 3_c_size_t, [0d0, a_ref/2, 0d0], force, jacobian))
  print '(a, f10.6)', 'stuck stiffness over k*:', jacobian(2, 2)/k_star
  if (abs(jacobian(2, 2)/k_star - 0.93503d0) > 1d-3) error stop 'wrong Jacobian'

  ! 3. Force and tangent in time.
  call check(microslip_stepper_new(bar, stepper))
  call check(microslip_stepper_trial(stepper, 5*a_ref, now, tangent))
  call check(microslip_stepper_commit(stepper))
  call check(microslip_stepper_trial(stepper, 4*a_ref, now, tangent))
  call check(microslip_stepper_revert(stepper))
  print '(a, f8.2, a)', 'after unloading:', now, ' N'
  if (abs(now - (462 - k_star*a_ref)) > 1d-6) error stop 'wrong force'

  if (microslip_damper_at(damper, -1d0, equivalent) /= microslip_status_bad_input) error stop 'no error'
  if (index(microslip_text(microslip_last_error()), 'amplitude') /= 1) error stop 'wrong message'

  call microslip_stepper_free(stepper)
  call microslip_harmonic_contact_free(contact)
  call microslip_damper_free(damper)
  call microslip_bar_free(bar)

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status

    if (status == microslip_status_ok) return
    print '(a)', microslip_text(microslip_last_error())
    error stop
  end subroutine
end program
