/* The three calls from C, on the benchmark bar. It checks its own results and fails on a miss. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "microslip.h"

static void expect(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s (%s)\n", what, microslip_last_error());
        exit(EXIT_FAILURE);
    }
}

#define CALL(call) expect((call) == MICROSLIP_STATUS_OK, #call)

int main(void) {
    MicroslipProperties steel = {.length = 0.05, .youngs_modulus = 200e9, .area = 20e-6, .density = 7800,
                                 .base_spring = 2e7, .shear_stiffness = 2.5e9, .friction = 0.3};
    MicroslipBar *bar;
    double a_ref, k_star, omega_c;
    CALL(microslip_bar_new(&steel, "uniform", 1000, 0, &bar));
    CALL(microslip_bar_scales(bar, &a_ref, &k_star, &omega_c));

    /* 1. Stiffness and damping at an amplitude and frequency. */
    MicroslipDamper *damper;
    MicroslipEquivalent equivalent;
    const char *warnings;
    CALL(microslip_damper_new(bar, 0.2 * omega_c, &damper));
    CALL(microslip_damper_at(damper, 3 * a_ref, &equivalent));
    CALL(microslip_damper_warnings(damper, &warnings));
    printf("F_s = %.6f, F_c = %.6f\n%s\n", equivalent.stiffness / k_star, equivalent.damping / k_star, warnings);
    expect(fabs(equivalent.damping / k_star - 0.2586652) < 1e-6, "F_c");

    /* 2. Harmonic forces and their Jacobian: the mean, a cosine and a sine. */
    MicroslipHarmonicContact *contact;
    double displacement[3] = {0, 3 * a_ref, 0}, force[3], jacobian[9];
    CALL(microslip_harmonic_contact_new(bar, 1, 1024, 0, &contact));
    CALL(microslip_harmonic_contact_forces(contact, 1000, 3, displacement, force, jacobian));
    printf("f_s = %.2f N, f_c = %.2f N\n", force[1], -force[2]);
    /* A sine added to the motion turns the force with it. */
    expect(fabs(jacobian[1 + 2 * 3] / k_star - 0.24808) < 1e-2, "the Jacobian");

    /* 3. Force and tangent in time. */
    MicroslipStepper *stepper;
    double now, tangent;
    CALL(microslip_stepper_new(bar, &stepper));
    CALL(microslip_stepper_trial(stepper, 9 * a_ref, &now, &tangent));
    CALL(microslip_stepper_revert(stepper));
    CALL(microslip_stepper_trial(stepper, 5 * a_ref, &now, &tangent));
    CALL(microslip_stepper_commit(stepper));
    CALL(microslip_stepper_trial(stepper, 4 * a_ref, &now, &tangent));
    printf("after unloading: %.2f N at %.4g N/m\n", now, tangent);
    expect(fabs(now - (462 - k_star * a_ref)) < 1e-6, "the unloading force");

    /* A point contact that may open, in time and in harmonics. */
    MicroslipUnilateral point = {.stiffness = 1, .normal_stiffness = 2, .friction = 0.5, .preload = 1, .tangents = 1};
    MicroslipUnilateralStepper *lifting;
    MicroslipHarmonicContact *pressed;
    double motion[6] = {3, 0.5}, forces[6], slopes[36];
    CALL(microslip_unilateral_stepper_new(&point, &lifting));
    CALL(microslip_unilateral_stepper_trial(lifting, 2, motion, forces, slopes));
    CALL(microslip_unilateral_stepper_commit(lifting));
    expect(forces[0] == 1 && forces[1] == 2 && slopes[0 + 1 * 2] == 1, "slip under a raised load");
    CALL(microslip_unilateral_harmonic_contact_new(&point, 1, 1024, &pressed));
    CALL(microslip_harmonic_contact_forces(pressed, 1, 6, (double[]){0, 1.5, 0, 0, 0, 0}, forces, slopes));
    expect(fabs(forces[1] - 0.437687) < 1e-5 && fabs(forces[3] - 1) < 1e-12, "the harmonics of a point contact");
    microslip_unilateral_stepper_free(lifting);
    microslip_harmonic_contact_free(pressed);

    /* Failures come back as a status and a message. */
    MicroslipBar *other;
    MicroslipDamper *too_fast;
    double x[2] = {0, 0.05}, q[2] = {1, -1};
    expect(microslip_damper_at(NULL, a_ref, &equivalent) == MICROSLIP_STATUS_BAD_INPUT, "a null handle");
    expect(microslip_damper_at(damper, a_ref, NULL) == MICROSLIP_STATUS_BAD_INPUT, "a null output");
    expect(microslip_harmonic_contact_forces(contact, 1, 2, displacement, force, jacobian) != 0, "a wrong size");
    expect(microslip_damper_new(bar, 2 * omega_c, &too_fast) == MICROSLIP_STATUS_NO_SOLUTION && !too_fast, "resonance");
    expect(microslip_bar_from_case("absent.toml", &other) == MICROSLIP_STATUS_BAD_INPUT && !other, "no file");
    expect(microslip_bar_from_table(&steel, 2, x, q, 1000, &other) == MICROSLIP_STATUS_BAD_INPUT, "a negative load");
    expect(strstr(microslip_last_error(), "normal_load.q") != NULL, "the message");

    microslip_stepper_free(stepper);
    microslip_harmonic_contact_free(contact);
    microslip_damper_free(damper);
    microslip_bar_free(bar);
    microslip_bar_free(NULL);
    return EXIT_SUCCESS;
}
