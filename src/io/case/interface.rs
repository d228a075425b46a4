//! `[interface]`: the preload and the static cycles of a structure with interfaces.

use super::Case;
use super::response::memory_limit;
use super::structure::Needs;
use super::usage::Job;
use crate::Result;
use crate::interface::{self, Settings, Solution};
use crate::io::units::FORCE;

impl Case {
    /// The pressure on the interfaces of `[structure]`, and their cycles under the forces of `[interface]`.
    pub fn interface(&self) -> Result<Solution> {
        self.recorded(Job::INTERFACE, Self::solve_interface)
    }

    fn solve_interface(&self) -> Result<Solution> {
        let section = self.section("interface");
        let forces = section.list("forces", FORCE)?.unwrap_or_default();
        let needs = if forces.is_empty() {
            section.idle(
                &["steps_per_cycle", "cycles"],
                "it has no `forces` to go through cycles",
            );
            Needs::Nothing
        } else {
            Needs::Forcing(Default::default())
        };
        let mut settings = Settings::default().forces(forces);
        if let Some(steps) = section.integer("steps_per_cycle")? {
            settings = settings.steps_per_cycle(steps);
        }
        if let Some(cycles) = section.integer("cycles")? {
            settings = settings.cycles(cycles);
        }
        if let Some(gigabytes) = memory_limit(&section)? {
            settings = settings.memory_limit(gigabytes);
        }
        // A force without a direction is refused under its own key.
        let along_force = self.section("structure").direction("force_direction")?;
        let along_force = along_force.filter(|&along| along != [0.0; 3]);
        if let Some(axis) = section.direction("axis")?.or(along_force) {
            settings = settings.axis(axis);
        }
        section.named(settings.check())?;
        let structure = self.assembly_and_rows(needs)?.0.structure()?;
        section.named(interface::solve(&structure, &settings))
    }
}
