/* The C interface of microslip. All values are in SI units.
 *
 * Every call but the *_free ones and microslip_last_error returns a status. After a failure its outputs are
 * unchanged, except that a handle to be made is NULL. A null pointer is an error; freeing NULL does nothing.
 * Bars and dampers may be shared between threads; a stepper or a harmonic contact serves one thread at a time.
 */

#ifndef MICROSLIP_H
#define MICROSLIP_H

/* Generated from src/ by cbindgen; see tests/header.rs. */

#include <stddef.h>

/**
 * How a call ended. 1 and 2 are the command's exit statuses too.
 */
typedef enum {
  /**
   * Done.
   */
  MICROSLIP_STATUS_OK = 0,
  /**
   * The solver did not converge, or its model does not hold.
   */
  MICROSLIP_STATUS_NO_SOLUTION = 1,
  /**
   * A value is out of range, a pointer is null or a file is unreadable.
   */
  MICROSLIP_STATUS_BAD_INPUT = 2,
  /**
   * A fault in the library itself.
   */
  MICROSLIP_STATUS_INTERNAL_ERROR = 3,
} MicroslipStatus;

/**
 * A bar on its shear layer, under its normal load.
 */
typedef struct MicroslipBar MicroslipBar;

/**
 * A bar prepared at one frequency, for its stiffness and damping at any amplitude.
 */
typedef struct MicroslipDamper MicroslipDamper;

/**
 * A bar or a point contact, prepared for harmonic balance.
 */
typedef struct MicroslipHarmonicContact MicroslipHarmonicContact;

/**
 * A quasi-static bar with its history, for time stepping.
 */
typedef struct MicroslipStepper MicroslipStepper;

/**
 * A unilateral contact with its history, for time stepping.
 */
typedef struct MicroslipUnilateralStepper MicroslipUnilateralStepper;

/**
 * The values of the case file's `[bar]` and `[contact]`.
 */
typedef struct {
  double length;
  double youngs_modulus;
  double area;
  double density;
  double base_spring;
  double loss_factor;
  double shear_stiffness;
  double friction;
} MicroslipProperties;

/**
 * The complex stiffness `stiffness` + i `damping` (N/m), and its derivatives with respect to the amplitude.
 */
typedef struct {
  double stiffness;
  double damping;
  double stiffness_slope;
  double damping_slope;
} MicroslipEquivalent;

/**
 * Friction behind a spring, under the normal force max(0, `preload` + `normal_stiffness` v).
 *
 * Its components are 0, 1 or 2 `tangents` and then the normal motion v, which is positive when it closes.
 */
typedef struct {
  double stiffness;
  double normal_stiffness;
  double friction;
  double preload;
  size_t tangents;
} MicroslipUnilateral;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Makes a bar under a `total` load whose `shape` is "uniform", "hertz", "concave" or "convex".
 * `ratio`, the largest q over the smallest, is read for the last two only.
 */
MicroslipStatus microslip_bar_new(const MicroslipProperties *properties,
                                  const char *shape,
                                  double total,
                                  double ratio,
                                  MicroslipBar **bar);

/**
 * Makes a bar under a piecewise linear load of `rows` points `x` and `q`, scaled to `total` unless that is 0.
 */
MicroslipStatus microslip_bar_from_table(const MicroslipProperties *properties,
                                         size_t rows,
                                         const double *x,
                                         const double *q,
                                         double total,
                                         MicroslipBar **bar);

/**
 * Makes the bar of the case file at `path`.
 */
MicroslipStatus microslip_bar_from_case(const char *path, MicroslipBar **bar);

/**
 * Gives the bar's scales: the slip amplitude of a uniform load, the stuck stiffness and the first natural frequency.
 */
MicroslipStatus microslip_bar_scales(const MicroslipBar *bar,
                                     double *a_ref,
                                     double *k_star,
                                     double *omega_c);

/**
 * Frees a bar. What was made from it stays valid.
 */
void microslip_bar_free(MicroslipBar *bar);

/**
 * Prepares a bar at the frequency `omega` (rad/s) by the single-mode solver; 0 is quasi-static.
 */
MicroslipStatus microslip_damper_new(const MicroslipBar *bar,
                                     double omega,
                                     MicroslipDamper **damper);

/**
 * Gives the stiffness and damping at a displacement amplitude.
 */
MicroslipStatus microslip_damper_at(const MicroslipDamper *damper,
                                    double amplitude,
                                    MicroslipEquivalent *equivalent);

/**
 * Gives the doubts about the model at this frequency, one to a line, or "". The text lives as long as the damper.
 */
MicroslipStatus microslip_damper_warnings(const MicroslipDamper *damper,
                                          const char **warnings);

/**
 * Frees a damper.
 */
void microslip_damper_free(MicroslipDamper *damper);

/**
 * Prepares a bar for orders 0 to `harmonics`, on `samples` time samples a period.
 * With `cells` = 0 it is quasi-static and exact; otherwise it has its inertia, on so many cells.
 */
MicroslipStatus microslip_harmonic_contact_new(const MicroslipBar *bar,
                                               size_t harmonics,
                                               size_t samples,
                                               size_t cells,
                                               MicroslipHarmonicContact **contact);

/**
 * Gives the harmonics of the force from those of the displacement, at the frequency `omega`.
 *
 * `displacement` and `force` hold `size` = 2 harmonics + 1 values: the mean, then each order's cosine and sine.
 * `jacobian` holds size * size, by columns as in Fortran and MATLAB: entry i + j * size is d force[i]/d
 * displacement[j].
 */
MicroslipStatus microslip_harmonic_contact_forces(MicroslipHarmonicContact *contact,
                                                  double omega,
                                                  size_t size,
                                                  const double *displacement,
                                                  double *force,
                                                  double *jacobian);

/**
 * Frees a harmonic contact.
 */
void microslip_harmonic_contact_free(MicroslipHarmonicContact *contact);

/**
 * Makes the quasi-static bar, unloaded, for time stepping.
 */
MicroslipStatus microslip_stepper_new(const MicroslipBar *bar, MicroslipStepper **stepper);

/**
 * Gives the force and its derivative after a straight move from the committed state to `displacement`.
 */
MicroslipStatus microslip_stepper_trial(MicroslipStepper *stepper,
                                        double displacement,
                                        double *force,
                                        double *tangent);

/**
 * Makes the last trial the committed state.
 */
MicroslipStatus microslip_stepper_commit(MicroslipStepper *stepper);

/**
 * Forgets the last trial.
 */
MicroslipStatus microslip_stepper_revert(MicroslipStepper *stepper);

/**
 * Frees a stepper.
 */
void microslip_stepper_free(MicroslipStepper *stepper);

/**
 * The message of this thread's last failed call, in UTF-8, or "". It is valid until the next call on this thread.
 */
const char *microslip_last_error(void);

/**
 * Prepares it for `microslip_harmonic_contact_forces`, whose `size` is then (tangents + 1) (2 harmonics + 1), component
 * after component.
 */
MicroslipStatus microslip_unilateral_harmonic_contact_new(const MicroslipUnilateral *unilateral,
                                                          size_t harmonics,
                                                          size_t samples,
                                                          MicroslipHarmonicContact **contact);

/**
 * Makes it for time stepping, at rest under its preload.
 */
MicroslipStatus microslip_unilateral_stepper_new(const MicroslipUnilateral *unilateral,
                                                 MicroslipUnilateralStepper **stepper);

/**
 * Gives the forces and their derivatives after a straight move from the committed state to `motion`.
 *
 * `motion` and `force` hold `size` = tangents + 1 values, and `jacobian` size * size, by columns.
 */
MicroslipStatus microslip_unilateral_stepper_trial(MicroslipUnilateralStepper *stepper,
                                                   size_t size,
                                                   const double *motion,
                                                   double *force,
                                                   double *jacobian);

/**
 * Makes the last trial the committed state.
 */
MicroslipStatus microslip_unilateral_stepper_commit(MicroslipUnilateralStepper *stepper);

/**
 * Forgets the last trial.
 */
MicroslipStatus microslip_unilateral_stepper_revert(MicroslipUnilateralStepper *stepper);

/**
 * Frees such a stepper.
 */
void microslip_unilateral_stepper_free(MicroslipUnilateralStepper *stepper);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MICROSLIP_H */
