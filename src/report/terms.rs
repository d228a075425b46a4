//! What the symbols in tables and plots mean.

const TERMS: [(&str, &str); 44] = [
    (
        "F_s",
        "the stiffness, or force in phase with the motion, over that of the stuck bar or joint",
    ),
    (
        "F_c",
        "the damping, or force a quarter cycle ahead of the motion, on the same scale",
    ),
    ("f_s", "the amplitude of the force in phase with the motion"),
    (
        "f_c",
        "the amplitude of the force a quarter cycle ahead of it",
    ),
    ("F_0", "the mean force, on the scale of F_s"),
    (
        "F_s2",
        "the sine part of the force's second harmonic, on that scale",
    ),
    ("F_c2", "its cosine part"),
    ("dissipation", "the energy lost in a cycle"),
    ("a", "the amplitude of the displacement"),
    (
        "a_ref",
        "the amplitude at which the bar would start to slip under a uniform load",
    ),
    ("k*", "the static stiffness of the stuck bar or joint"),
    ("omega", "the circular frequency"),
    ("omega_c", "the first natural frequency of the stuck bar"),
    (
        "lambda L",
        "the bar's length over the distance in which its shear dies away",
    ),
    (
        "beta L/EA",
        "the spring at the left end over the bar's own stiffness",
    ),
    (
        "x",
        "the distance from the left end; the right end is driven",
    ),
    ("q(x)", "the normal load per length"),
    ("\u{b5}", "the friction coefficient"),
    ("\u{3b8}", "the drive goes as sin \u{3b8}"),
    ("L1", "where the stuck left part ends"),
    (
        "L2",
        "where the slipping part ends, and the bar sticks again",
    ),
    ("fronts", "the borders between stick and slip"),
    (
        "single-mode",
        "the semi-analytic solver, exact at frequency 0",
    ),
    (
        "transient",
        "the finite-difference solver, which steps through time",
    ),
    (
        "point contact",
        "one slider and two springs in place of the bar, without microslip",
    ),
    (
        "ordinary",
        "it has the bar's stuck stiffness, and slips at \u{b5} times the normal load",
    ),
    (
        "paper's",
        "it slips at the bar's amplitude of gross slip, and so at a higher force than friction allows",
    ),
    (
        "basis vectors",
        "the modes and static deflections that replace the degrees of freedom",
    ),
    ("k_e", "the spring that gives the same force in phase"),
    ("b_e", "the dashpot that loses the same energy in a cycle"),
    ("K", "Den Hartog's ratio of the friction force to the load"),
    (
        "transmissibility",
        "the force that reaches the base, over the load",
    ),
    (
        "residual",
        "what is left of the equations, relative to the motion",
    ),
    ("no damper", "the structure with every contact taken out"),
    (
        "linear limits",
        "the responses if the contacts were absent, or could not slip",
    ),
    (
        "usage",
        "half of a probe's range over the cycle, over its limit",
    ),
    (
        "bound",
        "the most that a load of any shape can keep over the whole range",
    ),
    (
        "ideal",
        "the load that reaches the bound, with no limit on its shape",
    ),
    ("receptance", "amplitude over force"),
    (
        "EPMC",
        "harmonic balance of the free vibration, kept up by negative damping",
    ),
    (
        "QSMA",
        "a static load in the mode's shape, turned into loops",
    ),
    (
        "modal amplitude",
        "the amplitude weighted by the mass, in m kg^0.5",
    ),
    (
        "chi",
        "the loss in a cycle grows as the amplitude to the power 3 + chi",
    ),
    (
        "beta",
        "the stiffness that gives way only at gross slip, over that which does before",
    ),
];

fn names(text: &str, term: &str) -> bool {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.match_indices(term).any(|(start, _)| {
        let rest = &text[start + term.len()..];
        // One letter that a word follows is the article, and `beta L/EA` is a term of its own.
        let is_other = (term == "a" && !rest.trim_start().starts_with('/') && !rest.is_empty())
            || rest.starts_with(" L/");
        !(text[..start].ends_with(is_in_word) || rest.starts_with(is_in_word) || is_other)
    })
}

/// The terms that a reader has met in one part of a report.
#[derive(Default)]
pub(super) struct Explained(Vec<&'static str>);

impl Explained {
    /// The terms that these texts are the first to name, with their meanings.
    pub fn new_in<'a>(
        &mut self,
        texts: impl IntoIterator<Item = &'a String>,
    ) -> Vec<(&'static str, &'static str)> {
        let texts: Vec<&String> = texts.into_iter().collect();
        let is_new = |(term, _): &(&str, &str)| {
            !self.0.contains(term) && texts.iter().any(|text| names(text, term))
        };
        let new: Vec<_> = TERMS.into_iter().filter(is_new).collect();
        self.0.extend(new.iter().map(|(term, _)| term));
        new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_symbols_count() {
        let texts = ["F_s2 in \u{b5}m, for a bar", "beta L/EA", "f_c / a"].map(String::from);
        let found: Vec<&str> = Explained::default()
            .new_in(&texts)
            .into_iter()
            .map(|(term, _)| term)
            .collect();
        assert_eq!(found, ["f_c", "F_s2", "a", "beta L/EA"]);
    }
}
