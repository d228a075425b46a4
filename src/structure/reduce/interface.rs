//! A large structure condensed onto thousands of ports, about reference springs S across them. See "The interface" in
//! docs/derivations.md.
//!
//! One real matrix G = B (K + B^T S B + shift M)^-1 B^T serves every frequency, and a few modes add the dynamics:
//!
//! ```text
//! H = G + Phi A Phi^T        A = (modal dynamic stiffness)^-1 - 1/(omega_j^2 + shift)
//! ```

use super::factor::Factor;
use super::ratios::damping_between;
use super::subspace::Subspace;
use super::{Ratios, Reduction, check_memory};
use crate::error::attempt;
use crate::numeric::dense::{inner, product, solve};
use crate::numeric::highest;
use crate::structure::direction::{patterns, projected};
use crate::structure::linear::{Frequency, MOST_ASYMMETRY, Matrices, Part, Parts, Wave};
use crate::structure::{Direction, Model, Receptance, Restraint, Shared, Structure, zero_rigid};
use crate::{Error, Result, Warning, progress};
use faer::c64;
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CscMatrix};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

/// The shift is raised by this factor, at most so many times, until it outweighs the rounding of a loose part.
const SHIFT_GROWTH: f64 = 30.0;
const MOST_SHIFTS: usize = 4;
/// A port that alone holds a part would get no spring at all. It keeps this share of the mesh's own stiffness.
const LEAST_SPRING: f64 = 1e-3;
/// Modes are kept up to so many times the highest frequency, and never more than so many.
const MODE_MARGIN: f64 = 2.0;
const MOST_MODES: usize = 300;
/// The preload's condensation, and the stuck joint's with its own springs and with softened ones.
const MOST_KEPT: usize = 3;

/// One component of a contact.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Port {
    pub direction: Direction,
    /// The reference spring S.
    pub spring: f64,
    /// The spring D of an interface's point, which may be softened.
    pub stiffness: Option<f64>,
    /// A point's second tangent is softened like the first, so that its limit stays a circle.
    pub is_like_previous: bool,
}

/// All that a condensation depends on, besides the matrices.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CondensationRequest {
    pub ports: Vec<Port>,
    /// The loads, and then the observed motion.
    pub others: Vec<Direction>,
    /// The least shift.
    pub shift: f64,
    /// The springs stay as they are unless their mean gamma is below this.
    pub softened_below: f64,
    /// The least number of modes, and the highest frequency that they must serve.
    pub least_modes: usize,
    pub highest_omega: f64,
    pub most_memory: f64,
}

/// The modes of the structure with its reference springs, each of unit mass.
#[derive(Default)]
pub(crate) struct StuckModes {
    /// omega^2, rising; 0 for a rigid body.
    pub squares: Vec<f64>,
    /// 1/(omega^2 + shift): each one's part in G.
    pub masses: Vec<f64>,
    /// Their motion (columns) at the ports and the other places, and at every degree of freedom.
    pub places: DMatrix<f64>,
    shapes: DMatrix<f64>,
    /// Phi^T K Phi without the springs, and Phi^T C Phi.
    pub stiffness: DMatrix<f64>,
    pub damping: DMatrix<f64>,
}

/// A softened port's motion is v = u + C f, on which its law has the spring gamma D in place of D. The forces are the
/// same, and Newton's method converges however stiff D is.
pub(crate) struct InterfaceCondensation {
    asked: CondensationRequest,
    ratios: Ratios,
    /// The doubts about those.
    pub warnings: Vec<Warning>,
    factor: Factor<f64>,
    shift: f64,
    /// G between the ports and the other places, for v.
    pub compliance: DMatrix<f64>,
    /// gamma, and the softened reference spring, of each port.
    softening: Vec<f64>,
    pub springs: Vec<f64>,
    /// What the force on each place is multiplied by, to give that on the structure.
    scales: Vec<f64>,
    is_softened: bool,
    pub modes: StuckModes,
}

/// The last few, which the clones of a structure share.
#[derive(Default)]
pub(in crate::structure) struct LastCondensations(Mutex<Vec<Arc<InterfaceCondensation>>>);

impl Structure {
    /// Structures that share their matrices share the last condensations too. No lock is held during the work, which
    /// uses the thread pool.
    pub(crate) fn condensation(
        &self,
        asked: CondensationRequest,
    ) -> Result<Arc<InterfaceCondensation>> {
        let kept = || {
            self.shared
                .condensations
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let known = kept()
            .iter()
            .find(|known| known.asked == asked && known.ratios == self.ratios)
            .cloned();
        let condensation = match known {
            Some(known) => known,
            None => Arc::new(InterfaceCondensation::new(self, asked)?),
        };
        let mut kept = kept();
        kept.retain(|other| other.asked != condensation.asked);
        kept.insert(0, condensation.clone());
        kept.truncate(MOST_KEPT);
        Ok(condensation)
    }

    /// The least shift that outweighs the rounding of its stiffness.
    pub(crate) fn least_shift(&self) -> f64 {
        self.shared.rounding.stiffness * self.stiffest()
    }

    /// The imaginary part of a stuck mode's dynamic stiffness at a frequency, from its own damping.
    pub(crate) fn modal_loss(&self, modes: &StuckModes, mode: usize, omega: f64) -> f64 {
        let parts = Parts {
            mass: c64::ONE,
            damping: modes.damping[(mode, mode)].into(),
            stiffness: modes.stiffness[(mode, mode)].into(),
        };
        Frequency::new(omega, 1, self.losses())
            .factors()
            .times(parts)
            .im
    }
}

impl Shared {
    pub(in crate::structure) fn symmetric_matrices(&self) -> Result<&Matrices> {
        match &self.model {
            Model::Matrices(matrices) => Ok(matrices),
            _ => Err(Error::invalid(
                "structure.cyclic",
                "does not apply to a structure with an interface",
            )),
        }
    }
}

/// B^T S B, with zeros for the ports that have no spring.
fn spring_matrix(ports: &[Port], size: usize) -> CscMatrix<f64> {
    let mut patterns = CooMatrix::new(size, ports.len());
    for (index, port) in ports.iter().enumerate() {
        for term in &port.direction.terms {
            patterns.push(term.dof, index, term.weight * port.spring.sqrt());
        }
    }
    let patterns = CscMatrix::from(&patterns);
    &patterns * patterns.transpose()
}

impl CondensationRequest {
    pub fn without_modes(
        ports: Vec<Port>,
        others: Vec<Direction>,
        shift: f64,
        most_memory: f64,
    ) -> Self {
        Self {
            ports,
            others,
            shift,
            softened_below: 1.0,
            least_modes: 0,
            highest_omega: 0.0,
            most_memory,
        }
    }

    pub fn check_room(ports: usize, most_memory: f64) -> Result<()> {
        check_memory(
            "the compliance between its contact points",
            Self::bytes(ports),
            most_memory,
        )
    }

    fn places(&self) -> Vec<Direction> {
        let ports = self.ports.iter().map(|port| &port.direction);
        ports.chain(&self.others).cloned().collect()
    }

    /// G, and its single-precision copy for the ports that slip or open.
    pub fn bytes(places: usize) -> f64 {
        (places as f64).powi(2) * (size_of::<f64>() + size_of::<f32>()) as f64
    }

    fn factorize(&self, structure: &Structure, matrices: &Matrices) -> Result<(Factor<f64>, f64)> {
        progress::report("factorisations", 0, None);
        let own = matrices.own();
        if own.mass.asymmetry().max(own.stiffness.asymmetry()) > MOST_ASYMMETRY {
            return Err(Error::invalid(
                "structure.stiffness",
                "must be symmetric in a structure with an interface, like the mass",
            ));
        }
        let springs = spring_matrix(&self.ports, matrices.size());
        let nodes = structure.nodes_of_rows();
        let room = self.most_memory - Self::bytes(self.ports.len());
        let mut shift = self.shift;
        for _ in 0..MOST_SHIFTS {
            if let Some(factor) = attempt(Factor::with_springs(
                matrices, &springs, shift, &nodes, room,
            ))? {
                return Ok((factor, shift));
            }
            shift = (SHIFT_GROWTH * shift).max(structure.least_shift());
        }
        Err(Error::no_solution(super::factor::NOT_DEFINITE))
    }
}

impl InterfaceCondensation {
    fn new(structure: &Structure, asked: CondensationRequest) -> Result<Self> {
        structure.check_may_have_mesh()?;
        let matrices = structure.shared.symmetric_matrices()?;
        let places = asked.places();
        let ports = asked.ports.len();
        CondensationRequest::check_room(ports, asked.most_memory)?;
        let (factor, shift) = asked.factorize(structure, matrices)?;
        let mut compliance = factor.compliances(&places[..ports], places.len())?;
        let motions = factor.solve(&patterns(&asked.others, matrices.size(), Wave::NONE));
        let of_others = real_motions(&places, &motions);
        compliance.columns_range_mut(ports..).copy_from(&of_others);
        compliance.rows_range_mut(ports..).tr_copy_from(&of_others);

        let mut subspace = Subspace::new(
            matrices,
            Wave::NONE,
            factor,
            asked.most_memory - CondensationRequest::bytes(ports),
        );
        let mut modes = StuckModes::default();
        if asked.least_modes > 0 {
            let least_mass = ((MODE_MARGIN * asked.highest_omega).powi(2) + shift).recip();
            subspace.find_modes(
                least_mass,
                asked.least_modes,
                MOST_MODES.max(asked.least_modes + 1),
            )?;
            modes = StuckModes::new(&subspace, matrices, &places, shift);
            zero_rigid(&mut modes.squares, structure.stiffest());
        }
        let mut warnings = Vec::new();
        let lowest = modes.squares.iter().find(|&&square| square > 0.0);
        if let Some(lowest) = lowest.filter(|_| !structure.ratios.is_empty()) {
            let (damping, doubt) = damping_between(
                matrices,
                &structure.ratios,
                &modes.shapes,
                lowest.sqrt(),
                subspace.room(),
            )?;
            modes.damping += damping;
            warnings.extend(doubt);
        }
        let softening = softening(&asked, &compliance, matrices);
        let mut condensation = Self {
            is_softened: softening.is_some(),
            ratios: structure.ratios.clone(),
            warnings,
            softening: softening.unwrap_or_else(|| vec![1.0; ports]),
            factor: subspace.factor,
            springs: Vec::new(),
            scales: vec![1.0; places.len()],
            asked,
            shift,
            compliance,
            modes,
        };
        condensation.soften();
        Ok(condensation)
    }

    /// G becomes G/(gamma gamma) - C/gamma at ports that have their spring, and G - C at the others.
    fn soften(&mut self) {
        for ((port, &gamma), scale) in self
            .asked
            .ports
            .iter()
            .zip(&self.softening)
            .zip(&mut self.scales)
        {
            self.springs.push(gamma * port.spring);
            if port.spring > 0.0 {
                *scale = gamma.recip();
            }
        }
        let size = self.scales.len();
        for (column, own) in self
            .compliance
            .as_mut_slice()
            .chunks_mut(size)
            .zip(&self.scales)
        {
            column
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, other)| *entry *= own * other);
        }
        for port in 0..self.ports() {
            self.compliance[(port, port)] -= self.scales[port] * self.series_compliance(port);
        }
        for mut mode in self.modes.places.column_iter_mut() {
            mode.iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, scale)| *entry *= scale);
        }
    }

    pub fn ports(&self) -> usize {
        self.asked.ports.len()
    }

    pub fn is_softened(&self) -> bool {
        self.is_softened
    }

    /// The number of degrees of freedom.
    pub fn size(&self) -> usize {
        self.factor.size()
    }

    /// The warning if the mesh of its structure locks in one of the stuck modes.
    pub fn locking_in_mode(&self, structure: &Structure, mode: usize) -> Option<Warning> {
        structure.locking(|| {
            (
                self.modes.shapes.columns(mode, 1).into(),
                self.modes.squares[mode],
            )
        })
    }

    /// The same under the first load, held still.
    pub fn locking_under_force(&self, structure: &Structure) -> Option<Warning> {
        structure.locking(|| {
            let loads = self.loads(&[vec![0.0; self.ports()], vec![1.0]].concat());
            let motion = self.factor.solve(&loads);
            let energy = motion.dot(&loads);
            (motion, energy)
        })
    }

    /// The elastic mode that the first load moves most at a frequency.
    pub fn mode_near(&self, omega: f64) -> Option<usize> {
        let StuckModes {
            squares, places, ..
        } = &self.modes;
        let size =
            |&mode: &usize| (places[(self.ports(), mode)] / (squares[mode] - omega * omega)).abs();
        highest((0..squares.len()).filter(|&mode| squares[mode] > 0.0), size)
    }

    /// The shift's springs under forces on the ports and the loads' directions.
    pub(in crate::structure) fn restraint(&self, matrices: &Matrices, forces: &[f64]) -> Restraint {
        let motion = self.factor.solve(&self.loads(forces));
        let springs = matrices.times(|parts| &parts.mass, Wave::NONE, &motion) * self.shift;
        let of_places = real_motions(&self.asked.others, &motion);
        let loads = forces[self.ports()..].iter().zip(&of_places);
        let of_loads: f64 = loads.map(|(force, motion)| force * motion).sum();
        Restraint {
            work_share: motion.dot(&springs) / of_loads.abs().max(f64::MIN_POSITIVE),
            force: Some(springs.abs().sum()),
        }
    }

    /// The loads, and then the observed motion.
    pub fn other_places(&self) -> &[Direction] {
        &self.asked.others
    }

    /// Whether a port is a tangent of a point that the preload closes.
    pub fn is_stuck_tangent(&self, port: usize) -> bool {
        let mut with_next = self.asked.ports[port..].iter().take(2);
        self.springs[port] > 0.0 && with_next.any(|port| port.is_like_previous)
    }

    /// C = 1/(gamma D) - 1/D.
    pub fn series_compliance(&self, port: usize) -> f64 {
        let stiffness = self.asked.ports[port].stiffness;
        stiffness.map_or(0.0, |stiffness| {
            (self.softening[port].recip() - 1.0) / stiffness
        })
    }

    /// H, with any modal part A.
    pub fn with_modal_part(&self, modal: DMatrix<c64>) -> Receptance {
        Receptance {
            matrix: modal,
            inertias: None,
            dashpots: self.springs.iter().map(|&spring| spring.into()).collect(),
        }
    }

    /// A for a static load. It takes the shift off the elastic modes; a rigid body keeps it as its support.
    pub fn static_part(&self) -> DMatrix<c64> {
        let modes = self.modes.squares.iter().zip(&self.modes.masses);
        let parts = modes.map(|(&square, mass)| {
            c64::from(if square > 0.0 {
                square.recip() - mass
            } else {
                0.0
            })
        });
        DMatrix::from_diagonal(&DVector::from_iterator(self.modes.squares.len(), parts))
    }

    /// A at a frequency. The reference springs have no losses.
    pub(in crate::structure) fn modal_part(&self, frequency: Frequency) -> DMatrix<c64> {
        if frequency.order == 0 {
            return self.static_part();
        }
        let StuckModes {
            squares,
            masses,
            stiffness,
            damping,
            ..
        } = &self.modes;
        let factors = frequency.factors();
        let mut dynamic = stiffness.zip_map(damping, |stiffness, damping| {
            (factors.stiffness - 1.0) * stiffness + factors.damping * damping
        });
        for (mode, square) in squares.iter().enumerate() {
            dynamic[(mode, mode)] += square + factors.mass;
        }
        let mut modal = solve(dynamic, DMatrix::identity(squares.len(), squares.len()));
        for (mode, mass) in masses.iter().enumerate() {
            modal[(mode, mode)] -= mass;
        }
        modal
    }

    /// The modes that are left out are taken as static. Their share of the first load's compliance is then off by the
    /// square of the frequency over theirs.
    pub fn reduction(&self, omega: f64) -> Reduction {
        let load = self.ports();
        let of_modes = self.modes.places.row(load).map(|motion| motion * motion);
        let kept: f64 = of_modes
            .iter()
            .zip(&self.modes.masses)
            .map(|(square, mass)| square * mass)
            .sum();
        let rest = (self.compliance[(load, load)] - kept).abs();
        let elastic = self
            .modes
            .squares
            .iter()
            .zip(&of_modes)
            .map(|(square, motion)| motion / square.max(omega * omega));
        let highest = self
            .modes
            .squares
            .last()
            .map_or(f64::INFINITY, |square| square.max(omega * omega));
        Reduction {
            vectors: self.modes.squares.len(),
            error: rest / (rest + elastic.sum::<f64>()) * omega * omega / highest,
        }
    }

    /// The forces on all degrees of freedom, from those on the first places.
    fn loads(&self, forces: &[f64]) -> DMatrix<f64> {
        let mut loads = DMatrix::zeros(self.factor.size(), 1);
        let places = self
            .asked
            .ports
            .iter()
            .map(|port| &port.direction)
            .chain(&self.asked.others);
        for ((place, force), scale) in places.zip(forces).zip(&self.scales) {
            place
                .terms
                .iter()
                .for_each(|term| loads[term.dof] += term.weight * force * scale);
        }
        loads
    }

    /// X^H M X of the modes, under forces on the ports and the loads' directions.
    pub(in crate::structure) fn inertia(&self, frequency: Frequency, forces: &[c64]) -> f64 {
        let places = self.modes.places.rows(0, forces.len()).map(c64::from);
        let modal_forces = places.tr_mul(&DVector::from_column_slice(forces));
        let in_compliance =
            modal_forces.map_with_location(|mode, _, force| force * self.modes.masses[mode]);
        (self.modal_part(frequency) * modal_forces + in_compliance).norm_squared()
    }

    /// The amplitude of each of `outputs` under forces on the ports and the loads' directions.
    pub(in crate::structure) fn motion(
        &self,
        frequency: Frequency,
        forces: &[c64],
        outputs: &[Direction],
    ) -> Vec<c64> {
        let part = |of: fn(&c64) -> f64| self.loads(&forces.iter().map(of).collect::<Vec<_>>());
        let parts = [part(|force| force.re), part(|force| force.im)];
        let [real, imaginary] = parts.each_ref().map(|loads| self.factor.solve(loads));
        let shapes = self.modes.shapes.map(c64::from);
        let modal =
            self.modal_part(frequency) * inner(&shapes, &parts[0].zip_map(&parts[1], c64::new));
        let motion = real.zip_map(&imaginary, c64::new) + product(&shapes, &modal);
        projected(outputs, Wave::NONE, &motion).data.into()
    }
}

fn real_motions(places: &[Direction], motions: &DMatrix<f64>) -> DMatrix<f64> {
    projected(places, Wave::NONE, motions).map(|motion| motion.re)
}

/// For each port, the sum of D over the ports that have its motion and its state. Two interfaces that share a row of nodes
/// have such, and they stick and slip as one.
fn parallel_stiffnesses(ports: &[Port]) -> Vec<f64> {
    /// Weights that agree in so many parts of 1 are the same.
    const PARTS: f64 = 1e6;
    let identity = |port: &Port| {
        let terms = port
            .direction
            .terms
            .iter()
            .map(|term| (term.dof, (PARTS * term.weight).round() as i64));
        (
            BTreeSet::from_iter(terms.filter(|&(_, weight)| weight != 0)),
            port.spring > 0.0,
        )
    };
    let mut sums = BTreeMap::new();
    for port in ports {
        *sums.entry(identity(port)).or_insert(0.0) += port.stiffness.unwrap_or(0.0);
    }
    ports.iter().map(|port| sums[&identity(port)]).collect()
}

/// gamma D is the spring D in series with the structure's own stiffness at that port. `None` if the springs stay as
/// they are.
fn softening(
    asked: &CondensationRequest,
    compliance: &DMatrix<f64>,
    matrices: &Matrices,
) -> Option<Vec<f64>> {
    let together = parallel_stiffnesses(&asked.ports);
    let mut all: Vec<f64> = Vec::new();
    for (index, port) in asked.ports.iter().enumerate() {
        let mut gamma = port.stiffness.map_or(1.0, |stiffness| {
            let ratio = together[index] * compliance[(index, index)];
            let in_series = if port.spring > 0.0 {
                1.0 - ratio
            } else {
                (1.0 + ratio).recip()
            };
            let least =
                LEAST_SPRING * (matrices.local(&port.direction).stiffness / stiffness).min(1.0);
            in_series.clamp(least, 1.0)
        });
        if let Some(previous) = all.last_mut().filter(|_| port.is_like_previous) {
            gamma = gamma.min(*previous);
            *previous = gamma;
        }
        all.push(gamma);
    }
    let closed = asked
        .ports
        .iter()
        .zip(&all)
        .filter(|(port, _)| port.stiffness.is_some() && port.spring > 0.0);
    let mean = crate::numeric::mean(closed.map(|(_, &gamma)| gamma));
    (mean <= asked.softened_below || mean.is_nan()).then_some(all)
}

impl StuckModes {
    fn new(
        subspace: &Subspace<f64>,
        matrices: &Matrices,
        places: &[Direction],
        shift: f64,
    ) -> Self {
        let masses: Vec<f64> = subspace.images[0]
            .projected
            .diagonal()
            .iter()
            .copied()
            .take_while(|&mass| mass > 0.0)
            .collect();
        let mut shapes = subspace
            .factor
            .motions(&subspace.basis.columns(0, masses.len()).into_owned());
        for (mut shape, mass) in shapes.column_iter_mut().zip(&masses) {
            shape /= mass.sqrt();
        }
        let modal = |part: Part| inner(&shapes, &matrices.times(part, Wave::NONE, &shapes));
        Self {
            squares: masses.iter().map(|mass| mass.recip() - shift).collect(),
            places: real_motions(places, &shapes),
            stiffness: modal(|parts| &parts.stiffness),
            damping: modal(|parts| &parts.damping),
            masses,
            shapes,
        }
    }
}
