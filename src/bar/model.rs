//! The bar, its contact and the scales that follow from them.

use super::profile::Profile;
use super::{NormalLoad, Strip, Variation};
use crate::error::{between, non_negative, positive, short};
use crate::numeric::root;
use crate::warning::{Carrier, Warning, carries_warnings};
use crate::{Error, Result};
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// A checked description of the problem, for either solver. Clones share the load.
///
/// ```
/// use microslip::bar::{Bar, NormalLoad};
///
/// let bar = Bar::builder()
///     .length(0.05)
///     .youngs_modulus(200e9)
///     .area(20e-6)
///     .density(7800.0)
///     .shear_stiffness(2.5e9)
///     .friction(0.3)
///     .normal_load(NormalLoad::concave(1000.0, 12.0))
///     .build()?;
/// assert!((bar.a_ref() - 2.4e-6).abs() < 1e-18);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Bar {
    length: f64,
    youngs_modulus: f64,
    area: f64,
    density: f64,
    base_spring: f64,
    loss_factor: f64,
    shear_stiffness: f64,
    friction: f64,
    total: f64,
    profile: Arc<Profile>,
    variation: Option<Variation>,
    /// The root of kappa tan(kappa) = beta L/EA.
    kappa: f64,
    warnings: Vec<String>,
    diagnostics: Vec<Warning>,
}

carries_warnings!(Bar);

/// Collects a [`Bar`]'s values in SI units. Only `base_spring` and `loss_factor` may be left out.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct BarBuilder {
    length: Option<f64>,
    youngs_modulus: Option<f64>,
    area: Option<f64>,
    density: Option<f64>,
    base_spring: Option<f64>,
    loss_factor: Option<f64>,
    shear_stiffness: Option<f64>,
    friction: Option<f64>,
    normal_load: Option<NormalLoad>,
    strip: Option<Strip>,
    variation: Option<Variation>,
}

/// One setter and one getter for each plain value.
macro_rules! values {
    ($($name:ident: $doc:literal),* $(,)?) => {
        impl BarBuilder {
            $(#[doc = $doc] pub fn $name(self, $name: f64) -> Self { Self { $name: Some($name), ..self } })*
        }
        impl Bar {
            $(#[doc = $doc] pub fn $name(&self) -> f64 { self.$name })*
        }
    };
}

values! {
    length: "The length L (m).",
    youngs_modulus: "Young's modulus E (Pa).",
    area: "The cross-section A (m^2).",
    density: "The density rho (kg/m^3).",
    base_spring: "The spring beta at x = 0 (N/m); 0 by default.",
    loss_factor: "The material's loss factor eta; 0 by default.",
    shear_stiffness: "The layer's stiffness k (N/m per metre of bar).",
    friction: "The friction coefficient mu.",
}

impl BarBuilder {
    /// The normal load q(x).
    pub fn normal_load(self, normal_load: NormalLoad) -> Self {
        Self {
            normal_load: Some(normal_load),
            ..self
        }
    }

    /// Makes the normal load move with the drive.
    pub fn variation(self, variation: Variation) -> Self {
        Self {
            variation: Some(variation),
            ..self
        }
    }

    /// Takes k from a strip in place of `shear_stiffness`, and the area too unless that is given.
    pub fn strip(self, strip: Strip) -> Self {
        Self {
            strip: Some(strip),
            ..self
        }
    }

    /// Checks every value and builds the bar.
    pub fn build(self) -> Result<Bar> {
        let missing = |key: &str| Error::invalid(key, "is missing");
        let given = |key, value: Option<f64>| positive(key, value.ok_or_else(|| missing(key))?);
        let length = given("bar.length", self.length)?;
        let mut warnings = Vec::new();
        let (profile, total) = self
            .normal_load
            .ok_or_else(|| missing("normal_load"))?
            .on(length, &mut warnings)?;
        let youngs_modulus = given("bar.youngs_modulus", self.youngs_modulus)?;
        let of_strip = self
            .strip
            .map(|strip| strip.shear_stiffness(youngs_modulus));
        warnings.extend(
            self.strip
                .and_then(|strip| strip.warning(length, youngs_modulus)),
        );
        Bar {
            length,
            youngs_modulus,
            area: given(
                "bar.area",
                self.area.or(self.strip.map(|strip| strip.area())),
            )?,
            density: given("bar.density", self.density)?,
            base_spring: non_negative("bar.base_spring", self.base_spring.unwrap_or(0.0))?,
            loss_factor: between("bar.loss_factor", self.loss_factor.unwrap_or(0.0), 0.0, 1.0)?,
            shear_stiffness: given("contact.shear_stiffness", of_strip.or(self.shear_stiffness))?,
            friction: given("contact.friction", self.friction)?,
            total,
            profile: Arc::new(profile),
            variation: self.variation.map(Variation::checked).transpose()?,
            kappa: 0.0,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        }
        .warned(warnings)
        .completed()
    }
}

impl Bar {
    /// An empty builder.
    pub fn builder() -> BarBuilder {
        BarBuilder::default()
    }

    /// A builder that holds the benchmark bar: lambda L = 1.25, beta L/EA = 0.25, 1000 N spread evenly.
    pub fn benchmark_builder() -> BarBuilder {
        let steel = Self::builder()
            .length(0.05)
            .youngs_modulus(200e9)
            .area(20e-6)
            .density(7800.0);
        steel
            .base_spring(2e7)
            .shear_stiffness(2.5e9)
            .friction(0.3)
            .normal_load(NormalLoad::uniform(1000.0))
    }

    /// The benchmark bar, which is also the command's built-in case.
    pub fn benchmark() -> Self {
        Self::benchmark_builder()
            .build()
            .expect("the benchmark's values are in range")
    }

    /// Checks the groups that the solvers work in.
    fn completed(mut self) -> Result<Self> {
        // These ranges are far wider than any real joint, and within them no product in the solvers overflows.
        let lambda = self.lambda();
        let beta = self.beta();
        if !(1e-4..=1e5).contains(&lambda) {
            let reason = format!(
                "gives lambda L = L sqrt(k/EA) = {}, outside 1e-4 to 1e5; check the units",
                short(lambda)
            );
            return Err(Error::invalid("contact.shear_stiffness", reason));
        }
        if beta > 1e12 {
            return Err(Error::invalid(
                "bar.base_spring",
                format!("gives beta L/EA = {}, above 1e12", short(beta)),
            ));
        }
        if !(1e-18..=1e12).contains(&self.a_ref()) {
            let reason = format!(
                "gives a_ref = mu N/(k L) = {} m, outside 1e-18 to 1e12 m",
                short(self.a_ref())
            );
            return Err(Error::invalid("normal_load.total", reason));
        }
        self.kappa = root(
            |kappa| Ok(kappa * kappa.sin() - beta * kappa.cos()),
            0.0,
            FRAC_PI_2,
        )?;
        Ok(self)
    }

    /// The same bar and load shape under another total normal load (N).
    pub fn with_total_load(&self, total: f64) -> Result<Self> {
        Self {
            total: positive("normal_load.total", total)?,
            ..self.clone()
        }
        .completed()
    }

    /// The same bar under another load.
    pub(crate) fn with_load(&self, load: NormalLoad) -> Result<Self> {
        let (profile, total) = load.on(self.length, &mut Vec::new())?;
        Self {
            profile: Arc::new(profile),
            total,
            ..self.clone()
        }
        .completed()
    }

    pub(crate) fn without_loss(self) -> Self {
        Self {
            loss_factor: 0.0,
            ..self
        }
    }

    /// The stiffness in gross slip, k_slip (N/m).
    pub(crate) fn slip_stiffness(&self) -> f64 {
        self.base_spring / (1.0 + self.beta())
    }

    /// The same bar and load with the three values that identification looks for.
    pub(crate) fn with_contact(
        &self,
        friction: f64,
        shear_stiffness: f64,
        base_spring: f64,
    ) -> Result<Self> {
        Self {
            friction,
            shear_stiffness,
            base_spring,
            ..self.clone()
        }
        .completed()
    }

    /// The total normal load N (N).
    pub fn total_load(&self) -> f64 {
        self.total
    }

    pub(crate) fn variation(&self) -> Option<&Variation> {
        self.variation.as_ref()
    }

    /// The normal load q (N/m) at x (m), without its variation.
    pub fn load_at(&self, x: f64) -> f64 {
        self.total / self.length * self.profile.value((x / self.length).clamp(0.0, 1.0))
    }

    /// What was assumed in placing a load table on the bar.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same warnings, each with its kind.
    pub fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    /// mu N (N): the friction force in gross slip.
    pub fn slip_capacity(&self) -> f64 {
        self.friction * self.total
    }

    /// mu N/(k L) (m): the amplitude at which a uniform load starts to slip.
    pub fn a_ref(&self) -> f64 {
        self.slip_capacity() / (self.shear_stiffness * self.length)
    }

    /// k* (N/m): the static end stiffness of the stuck bar (eq. 14).
    pub fn k_star(&self) -> f64 {
        self.axial_stiffness() * Self::stuck_stiffness(self.lambda(), self.beta())
    }

    /// k* L/EA for any lambda L and beta L/EA.
    pub(crate) fn stuck_stiffness(lambda: f64, beta: f64) -> f64 {
        lambda * (lambda * lambda.tanh() + beta) / (lambda + beta * lambda.tanh())
    }

    /// The first natural frequency of the stuck bar with its right end free (rad/s).
    pub fn omega_c(&self) -> f64 {
        self.lambda().hypot(self.kappa) / self.transit_time()
    }

    /// lambda L.
    pub(crate) fn lambda(&self) -> f64 {
        (self.shear_stiffness * self.length / self.axial_stiffness()).sqrt()
    }

    /// beta L/EA.
    pub(crate) fn beta(&self) -> f64 {
        self.base_spring / self.axial_stiffness()
    }

    /// rho A L.
    pub(crate) fn mass(&self) -> f64 {
        self.density * self.area * self.length
    }

    /// EA/L.
    pub(crate) fn axial_stiffness(&self) -> f64 {
        self.youngs_modulus * self.area / self.length
    }

    /// The solvers' unit of force, EA a_ref/L.
    pub(crate) fn force_unit(&self) -> f64 {
        self.axial_stiffness() * self.a_ref()
    }

    /// The time that a wave takes along the bar; times omega, it is alpha L.
    pub(crate) fn transit_time(&self) -> f64 {
        self.length * (self.density / self.youngs_modulus).sqrt()
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.profile
    }
}
