//! Making a bar.

use crate::guard::{MicroslipStatus, array, create, free, guarded, input, output, text};
use microslip::bar::{Bar, NormalLoad};
use microslip::io::Case;
use microslip::{Error, Result};
use std::ffi::c_char;

/// A bar on its shear layer, under its normal load.
pub struct MicroslipBar(pub(crate) Bar);

/// The values of the case file's `[bar]` and `[contact]`.
#[repr(C)]
pub struct MicroslipProperties {
    pub length: f64,
    pub youngs_modulus: f64,
    pub area: f64,
    pub density: f64,
    pub base_spring: f64,
    pub loss_factor: f64,
    pub shear_stiffness: f64,
    pub friction: f64,
}

impl MicroslipProperties {
    fn under(&self, load: NormalLoad) -> Result<MicroslipBar> {
        let rod = Bar::builder()
            .length(self.length)
            .youngs_modulus(self.youngs_modulus)
            .area(self.area)
            .density(self.density);
        let layer = rod
            .base_spring(self.base_spring)
            .loss_factor(self.loss_factor)
            .shear_stiffness(self.shear_stiffness);
        layer
            .friction(self.friction)
            .normal_load(load)
            .build()
            .map(MicroslipBar)
    }
}

/// Makes a bar under a `total` load whose `shape` is "uniform", "hertz", "concave" or "convex".
/// `ratio`, the largest q over the smallest, is read for the last two only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_bar_new(
    properties: *const MicroslipProperties,
    shape: *const c_char,
    total: f64,
    ratio: f64,
    bar: *mut *mut MicroslipBar,
) -> MicroslipStatus {
    unsafe {
        create("bar", bar, || {
            input("properties", properties)?.under(match text("shape", shape)? {
                "uniform" => NormalLoad::uniform(total),
                "hertz" => NormalLoad::hertz(total),
                "concave" => NormalLoad::concave(total, ratio),
                "convex" => NormalLoad::convex(total, ratio),
                other => {
                    return Err(Error::invalid(
                        "shape",
                        format!("must be uniform, hertz, concave or convex, not {other:?}"),
                    ));
                }
            })
        })
    }
}

/// Makes a bar under a piecewise linear load of `rows` points `x` and `q`, scaled to `total` unless that is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_bar_from_table(
    properties: *const MicroslipProperties,
    rows: usize,
    x: *const f64,
    q: *const f64,
    total: f64,
    bar: *mut *mut MicroslipBar,
) -> MicroslipStatus {
    unsafe {
        create("bar", bar, || {
            let table = NormalLoad::table(array("x", x, rows)?, array("q", q, rows)?);
            input("properties", properties)?.under(if total == 0.0 {
                table
            } else {
                table.total(total)
            })
        })
    }
}

/// Makes the bar of the case file at `path`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_bar_from_case(
    path: *const c_char,
    bar: *mut *mut MicroslipBar,
) -> MicroslipStatus {
    unsafe {
        create("bar", bar, || {
            Case::open(text("path", path)?)?.bar().map(MicroslipBar)
        })
    }
}

/// Gives the bar's scales: the slip amplitude of a uniform load, the stuck stiffness and the first natural frequency.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_bar_scales(
    bar: *const MicroslipBar,
    a_ref: *mut f64,
    k_star: *mut f64,
    omega_c: *mut f64,
) -> MicroslipStatus {
    guarded(|| unsafe {
        let bar = &input("bar", bar)?.0;
        let places = [
            output("a_ref", a_ref)?,
            output("k_star", k_star)?,
            output("omega_c", omega_c)?,
        ];
        places
            .into_iter()
            .zip([bar.a_ref(), bar.k_star(), bar.omega_c()])
            .for_each(|(place, value)| place.write(value));
        Ok(())
    })
}

/// Frees a bar. What was made from it stays valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn microslip_bar_free(bar: *mut MicroslipBar) {
    unsafe { free(bar) }
}
