//! The point contact whose normal load moves.

use crate::calls::{MicroslipHarmonicContact, write_forces};
use crate::guard::{MicroslipStatus, array, create, free, guarded, input, mutable};
use microslip::contact::{Unilateral, UnilateralStepper};
use microslip::damper::HarmonicContact;
use microslip::{Error, Result};

/// Friction behind a spring, under the normal force max(0, `preload` + `normal_stiffness` v).
///
/// Its components are 0, 1 or 2 `tangents` and then the normal motion v, which is positive when it closes.
#[repr(C)]
pub struct MicroslipUnilateral {
    pub stiffness: f64,
    pub normal_stiffness: f64,
    pub friction: f64,
    pub preload: f64,
    pub tangents: usize,
}

/// A unilateral contact with its history, for time stepping.
pub struct MicroslipUnilateralStepper(UnilateralStepper);

impl MicroslipUnilateral {
    fn checked(&self) -> Result<Unilateral> {
        let on_line = || {
            Unilateral::new(
                self.stiffness,
                self.normal_stiffness,
                self.friction,
                self.preload,
            )
        };
        match self.tangents {
            0 => Unilateral::stop(self.normal_stiffness, self.preload),
            1 => on_line(),
            2 => on_line().map(Unilateral::planar),
            other => Err(Error::invalid(
                "tangents",
                format!("must be 0, 1 or 2, not {other}"),
            )),
        }
    }
}

/// Prepares it for `microslip_harmonic_contact_forces`, whose `size` is then (tangents + 1) (2 harmonics + 1), component
/// after component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_harmonic_contact_new(
    unilateral: *const MicroslipUnilateral,
    harmonics: usize,
    samples: usize,
    contact: *mut *mut MicroslipHarmonicContact,
) -> MicroslipStatus {
    unsafe {
        create("contact", contact, || {
            HarmonicContact::unilateral(
                input("unilateral", unilateral)?.checked()?,
                harmonics,
                samples,
            )
            .map(MicroslipHarmonicContact)
        })
    }
}

/// Makes it for time stepping, at rest under its preload.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_stepper_new(
    unilateral: *const MicroslipUnilateral,
    stepper: *mut *mut MicroslipUnilateralStepper,
) -> MicroslipStatus {
    unsafe {
        create("stepper", stepper, || {
            Ok(MicroslipUnilateralStepper(
                input("unilateral", unilateral)?.checked()?.stepper(),
            ))
        })
    }
}

/// Gives the forces and their derivatives after a straight move from the committed state to `motion`.
///
/// `motion` and `force` hold `size` = tangents + 1 values, and `jacobian` size * size, by columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_stepper_trial(
    stepper: *mut MicroslipUnilateralStepper,
    size: usize,
    motion: *const f64,
    force: *mut f64,
    jacobian: *mut f64,
) -> MicroslipStatus {
    guarded(|| unsafe {
        write_forces(force, jacobian, || {
            mutable("stepper", stepper)?
                .0
                .trial(array("motion", motion, size)?)
        })
    })
}

/// Makes the last trial the committed state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_stepper_commit(
    stepper: *mut MicroslipUnilateralStepper,
) -> MicroslipStatus {
    guarded(|| unsafe { mutable("stepper", stepper) }.map(|stepper| stepper.0.commit()))
}

/// Forgets the last trial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_stepper_revert(
    stepper: *mut MicroslipUnilateralStepper,
) -> MicroslipStatus {
    guarded(|| unsafe { mutable("stepper", stepper) }.map(|stepper| stepper.0.revert()))
}

/// Frees such a stepper.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_unilateral_stepper_free(
    stepper: *mut MicroslipUnilateralStepper,
) {
    unsafe { free(stepper) }
}
