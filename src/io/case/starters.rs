//! A commented case for each job. All but the first are the example cases.

use super::Case;
use super::keys::suggestion;
use crate::{Error, Result};

const BLADE: &str = include_str!("../../../examples/cases/blade.toml");

const STARTERS: [(&str, &str); 13] = [
    ("run", Case::STARTER),
    (
        "sweep",
        include_str!("../../../examples/cases/two_bolts.toml"),
    ),
    ("fit", Case::STARTER),
    ("export", Case::STARTER),
    ("identify", include_str!("../../../examples/cases/rig.toml")),
    ("law", include_str!("../../../examples/cases/law.toml")),
    (
        "oscillator",
        include_str!("../../../examples/cases/coulomb.toml"),
    ),
    (
        "interface",
        include_str!("../../../examples/cases/lap_joint.toml"),
    ),
    ("response", BLADE),
    ("optimize", BLADE),
    ("shape", include_str!("../../../examples/cases/shape.toml")),
    ("modes", include_str!("../../../examples/cases/joint.toml")),
    (
        "reduce",
        include_str!("../../../examples/cases/matrices.toml"),
    ),
];

impl Case {
    /// A commented case that a job, named by its subcommand, runs as it stands.
    pub fn starter(job: &str) -> Result<&'static str> {
        if let Some((_, text)) = STARTERS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(job))
        {
            return Ok(text);
        }
        let reason = match job {
            "loops" | "ringdown" => format!("{job} needs no case, only the measured table"),
            _ => format!(
                "unknown job {job:?}; {}",
                suggestion(job, &STARTERS.map(|(name, _)| name))
            ),
        };
        Err(Error::invalid("job", reason))
    }
}
