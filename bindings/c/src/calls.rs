//! The three calls of a design code.

use crate::bar::MicroslipBar;
use crate::guard::{MicroslipStatus, array, create, free, guarded, input, mutable, output};
use microslip::Result;
use microslip::contact::Forces;
use microslip::damper::{Damper, HarmonicContact, stepper};
use microslip::hysteresis::Stepper;
use std::ffi::{CString, c_char};

/// A bar prepared at one frequency, for its stiffness and damping at any amplitude.
pub struct MicroslipDamper {
    damper: Damper,
    warnings: CString,
}

/// A bar or a point contact, prepared for harmonic balance.
pub struct MicroslipHarmonicContact(pub(crate) HarmonicContact);

/// A quasi-static bar with its history, for time stepping.
pub struct MicroslipStepper(Stepper);

/// The complex stiffness `stiffness` + i `damping` (N/m), and its derivatives with respect to the amplitude.
#[repr(C)]
pub struct MicroslipEquivalent {
    pub stiffness: f64,
    pub damping: f64,
    pub stiffness_slope: f64,
    pub damping_slope: f64,
}

/// Prepares a bar at the frequency `omega` (rad/s) by the single-mode solver; 0 is quasi-static.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_damper_new(
    bar: *const MicroslipBar,
    omega: f64,
    damper: *mut *mut MicroslipDamper,
) -> MicroslipStatus {
    unsafe {
        create("damper", damper, || {
            let damper = Damper::new(&input("bar", bar)?.0, omega)?;
            Ok(MicroslipDamper {
                warnings: CString::new(damper.warnings().join("\n")).unwrap_or_default(),
                damper,
            })
        })
    }
}

/// Gives the stiffness and damping at a displacement amplitude.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_damper_at(
    damper: *const MicroslipDamper,
    amplitude: f64,
    equivalent: *mut MicroslipEquivalent,
) -> MicroslipStatus {
    guarded(|| unsafe {
        let found = input("damper", damper)?.damper.at(amplitude)?;
        let (stiffness_slope, damping_slope) = (found.stiffness_slope, found.damping_slope);
        output("equivalent", equivalent)?.write(MicroslipEquivalent {
            stiffness: found.stiffness,
            damping: found.damping,
            stiffness_slope,
            damping_slope,
        });
        Ok(())
    })
}

/// Gives the doubts about the model at this frequency, one to a line, or "". The text lives as long as the damper.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_damper_warnings(
    damper: *const MicroslipDamper,
    warnings: *mut *const c_char,
) -> MicroslipStatus {
    guarded(|| unsafe {
        output("warnings", warnings)?.write(input("damper", damper)?.warnings.as_ptr());
        Ok(())
    })
}

/// Frees a damper.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_damper_free(damper: *mut MicroslipDamper) {
    unsafe { free(damper) }
}

/// Prepares a bar for orders 0 to `harmonics`, on `samples` time samples a period.
/// With `cells` = 0 it is quasi-static and exact; otherwise it has its inertia, on so many cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_harmonic_contact_new(
    bar: *const MicroslipBar,
    harmonics: usize,
    samples: usize,
    cells: usize,
    contact: *mut *mut MicroslipHarmonicContact,
) -> MicroslipStatus {
    let cells = (cells > 0).then_some(cells);
    unsafe {
        create("contact", contact, || {
            HarmonicContact::new(&input("bar", bar)?.0, harmonics, samples, cells)
                .map(MicroslipHarmonicContact)
        })
    }
}

/// Gives the harmonics of the force from those of the displacement, at the frequency `omega`.
///
/// `displacement` and `force` hold `size` = 2 harmonics + 1 values: the mean, then each order's cosine and sine.
/// `jacobian` holds size * size, by columns as in Fortran and MATLAB: entry i + j * size is d force[i]/d
/// displacement[j].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_harmonic_contact_forces(
    contact: *mut MicroslipHarmonicContact,
    omega: f64,
    size: usize,
    displacement: *const f64,
    force: *mut f64,
    jacobian: *mut f64,
) -> MicroslipStatus {
    guarded(|| unsafe {
        write_forces(force, jacobian, || {
            mutable("contact", contact)?
                .0
                .forces(omega, array("displacement", displacement, size)?)
        })
    })
}

/// Checks the two outputs, and only then finds the forces and writes them, the Jacobian by columns.
pub(crate) unsafe fn write_forces(
    force: *mut f64,
    jacobian: *mut f64,
    find: impl FnOnce() -> Result<Forces>,
) -> Result<()> {
    let force = output("force", force)?;
    let jacobian = output("jacobian", jacobian)?;
    let forces = find()?;
    for (i, &value) in forces.force().iter().enumerate() {
        unsafe { force.add(i).write(value) };
    }
    for (i, &value) in forces.jacobian().t().iter().enumerate() {
        unsafe { jacobian.add(i).write(value) };
    }
    Ok(())
}

/// Frees a harmonic contact.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_harmonic_contact_free(contact: *mut MicroslipHarmonicContact) {
    unsafe { free(contact) }
}

/// Makes the quasi-static bar, unloaded, for time stepping.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_stepper_new(
    bar: *const MicroslipBar,
    stepper: *mut *mut MicroslipStepper,
) -> MicroslipStatus {
    unsafe {
        create("stepper", stepper, || {
            self::stepper(&input("bar", bar)?.0).map(MicroslipStepper)
        })
    }
}

/// Gives the force and its derivative after a straight move from the committed state to `displacement`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_stepper_trial(
    stepper: *mut MicroslipStepper,
    displacement: f64,
    force: *mut f64,
    tangent: *mut f64,
) -> MicroslipStatus {
    guarded(|| unsafe {
        let (force, tangent) = (output("force", force)?, output("tangent", tangent)?);
        let trial = mutable("stepper", stepper)?.0.trial(displacement)?;
        force.write(trial.force);
        tangent.write(trial.tangent);
        Ok(())
    })
}

/// Makes the last trial the committed state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_stepper_commit(
    stepper: *mut MicroslipStepper,
) -> MicroslipStatus {
    guarded(|| unsafe { mutable("stepper", stepper) }.map(|stepper| stepper.0.commit()))
}

/// Forgets the last trial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_stepper_revert(
    stepper: *mut MicroslipStepper,
) -> MicroslipStatus {
    guarded(|| unsafe { mutable("stepper", stepper) }.map(|stepper| stepper.0.revert()))
}

/// Frees a stepper.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_stepper_free(stepper: *mut MicroslipStepper) {
    unsafe { free(stepper) }
}
