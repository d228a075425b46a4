//! Nonlinear modes, and Segalman's joint.

use crate::extremes::larger;
use crate::response::bar_c;
use crate::suite::{Row, Suite, rows};
use microslip::Result;
use microslip::contact::{Jenkins, Segalman};
use microslip::report::{Plot, Style};
use microslip::response::{
    BarContact, Direction, Matrix, Method, ModePoint, ModeSettings, Structure, modes,
};

fn chain() -> Result<Structure> {
    let springs = |scale: f64| {
        let diagonal = [(0, 0, 2.0), (1, 1, 2.0), (2, 2, 1.5)];
        let links = [(0, 1), (1, 0), (1, 2), (2, 1)].map(|(i, j)| (i, j, -1.0));
        Matrix::new(
            3,
            diagonal
                .into_iter()
                .chain(links)
                .map(|(i, j, k)| (i, j, scale * k)),
        )
    };
    Structure::new(Matrix::diagonal(&[1.0; 3])?, springs(0.01)?, springs(1.0)?)?
        .force_at(Direction::dof(2))?
        .contact(Direction::dof(0), Jenkins::new(0.8, 0.05)?)?
        .contact(Direction::between(2, 1), Jenkins::new(0.6, 0.03)?)
}

/// A structure, and the harmonics of its table.
fn model(name: &str) -> Result<(Structure, usize)> {
    let mass = Structure::single(1.0, 0.02, 1.0)?;
    Ok(match name {
        "A" => (mass.contact(Direction::dof(0), Jenkins::new(0.5, 0.1)?)?, 7),
        "C" => (
            mass.contact(Direction::dof(0), BarContact::new(&bar_c(0.0)?, 20)?)?,
            5,
        ),
        _ => (chain()?, 7),
    })
}

fn errors(points: &[ModePoint], table: &[Row], method: &str) -> Vec<f64> {
    let of_row = |(i, row): (usize, &Row)| {
        let found = points.get(i).map_or([f64::NAN; 3], |point| {
            [point.amplitude, point.omega, point.damping_ratio]
        });
        let truths = ["amplitude", "omega", "damping_ratio"]
            .map(|name| row.number(&format!("{method}_{name}")));
        [0, 1, 2].map(|i| found[i] / truths[i] - 1.0)
    };
    table.iter().enumerate().flat_map(of_row).collect()
}

fn backbones(suite: &mut Suite) -> Result<()> {
    let mut of_epmc = Vec::new();
    let mut of_qsma = Vec::new();
    for table in rows(include_str!("data/modes.csv")).chunk_by(|a, b| {
        ["model", "mode"]
            .iter()
            .all(|key| a.text(key) == b.text(key))
    }) {
        let (structure, harmonics) = model(table[0].text("model"))?;
        let amplitudes: Vec<f64> = table
            .iter()
            .map(|row| row.number("modal_amplitude"))
            .collect();
        let settings = ModeSettings::default()
            .mode(table[0].number("mode") as usize)
            .harmonics(harmonics)
            .samples(256);
        let at_table = settings.clone().modal_amplitudes(amplitudes);
        of_epmc.extend(errors(&modes(&structure, &at_table)?.points, table, "epmc"));
        of_qsma.extend(errors(
            &modes(&structure, &at_table.method(Method::Qsma))?.points,
            table,
            "qsma",
        ));
        if table[0].text("model") == "C" {
            let found = modes(&structure, &settings)?;
            let damping = |points: &[ModePoint]| {
                points
                    .iter()
                    .map(|point| (point.modal_amplitude, point.damping_ratio))
                    .collect::<Vec<_>>()
            };
            let truth = table.iter().map(|row| {
                (
                    row.number("modal_amplitude"),
                    row.number("epmc_damping_ratio"),
                )
            });
            let plot = Plot::new("The mode of case C (circles: tmdsimpy)")
                .x("modal amplitude", "")
                .y("damping ratio", "")
                .log_x();
            let plot = plot.add("EPMC", Style::Line, damping(&found.points)).also(
                "",
                Style::Circles,
                truth,
            );
            suite.figure(
                "mode-c",
                plot.add("QSMA", Style::Dashed, damping(&found.other_points)),
            );
        }
    }
    suite.check(
        "EPMC: amplitude, frequency and damping of four modes",
        "tmdsimpy",
        of_epmc,
        1e-6,
    );
    suite.check("QSMA: the same", "located events", of_qsma, 1e-6);
    Ok(())
}

fn segalman(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    for row in rows(include_str!("data/segalman.csv")) {
        let joint = Segalman::new(
            row.number("slip_force"),
            row.number("stiffness"),
            row.number("chi"),
            row.number("beta"),
        )?;
        let amplitude = row.number("amplitude");
        let harmonic = joint.harmonic(amplitude)?;
        let found = [
            ("backbone_force", joint.backbone().force(amplitude)),
            ("harmonic_stiffness", harmonic.f_s / amplitude),
            ("dissipation", harmonic.dissipation),
        ];
        // The table has nine digits, so it may itself be off by half a unit in the last.
        errors.extend(found.map(|(name, value)| {
            let truth = row.number(name);
            let rounding = 0.5 * 10f64.powf(truth.log10().floor() - 8.0);
            larger((value - truth).abs() - rounding, 0.0) / truth
        }));
    }
    suite.check(
        "Segalman's joint: force, stiffness and loss, beyond the table's rounding",
        "quadrature",
        errors,
        1e-9,
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    backbones(suite)?;
    segalman(suite)
}
