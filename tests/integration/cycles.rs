//! What the contacts do at a peak, against closed forms; and the shipped cases, which must run without a warning.

use crate::extremes::larger;
use crate::support::{Folder, example, kinds, released};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad, State};
use microslip::contact::{Jenkins, Unilateral};
use microslip::response::{
    Cycle, Direction, Matrix, ModeSettings, Point, Settings, Structure, modes, solve,
};
use microslip::study::{Assembly, ContactModel};
use std::f64::consts::PI;

/// A state is counted on 512 samples, and begins and ends twice in a cycle.
const OF_SAMPLES: f64 = 4.0 / 512.0;

fn at(structure: &Structure, force: f64, settings: Settings) -> Result<(Point, Cycle)> {
    let curve = solve(structure, &[force], &settings)?.curves.remove(0);
    Ok((curve.peak.unwrap(), curve.cycle.unwrap()))
}

#[test]
fn a_jenkins_element_slips_and_dissipates_as_its_closed_form_says() -> Result<()> {
    let (stiffness, slip_force, damping, omega) = (4e5, 8.0, 12.0, 1100.0);
    let mass = Structure::single(1.0, damping, 1e6)?
        .contact(Direction::dof(0), Jenkins::new(stiffness, slip_force)?)?;
    let (point, cycle) = at(&mass, 9.0, Settings::omegas([omega]).harmonics(1))?;
    let stretch = slip_force / stiffness;
    let contact = &cycle.contacts[0];
    assert!(
        (contact.stuck.unwrap() - (1.0 - 2.0 * stretch / point.amplitude).acos() / PI).abs()
            < OF_SAMPLES
    );
    assert_eq!(contact.open, Some(0.0));
    assert!(
        (contact.dissipation / (4.0 * slip_force * (point.amplitude - stretch)) - 1.0).abs() < 1e-3
    );
    let of_dashpot = PI * damping * omega * point.amplitude.powi(2);
    assert!((cycle.structure_share * cycle.dissipation / of_dashpot - 1.0).abs() < 1e-6);
    assert_eq!(contact.force.iter().copied().fold(0.0, larger), slip_force);

    let mode = modes(&mass, &ModeSettings::default().harmonics(1))?
        .cycle
        .unwrap();
    let of_dashpot = PI * damping * mode.omega * mode.amplitude.powi(2);
    assert!((mode.structure_share * mode.dissipation / of_dashpot - 1.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn a_contact_is_open_while_its_normal_motion_undoes_the_preload() -> Result<()> {
    let pair = Structure::new(
        Matrix::diagonal(&[1.0; 2])?,
        Matrix::diagonal(&[50.0; 2])?,
        Matrix::diagonal(&[1e6; 2])?,
    )?;
    let contact = Unilateral::new(1e5, 2e5, 0.3, 5.0)?;
    let pair = pair
        .contact_along([0, 1].map(Direction::dof), contact)?
        .force_at(Direction::shape(&[1.0, 1.0]))?;
    let (point, cycle) = at(&pair, 60.0, Settings::omegas([700.0]).harmonics(1))?;
    let normal = point
        .periodic()
        .unwrap()
        .contact_displacements()
        .row(1)
        .to_vec();
    let expected = ((5.0 / 2e5 + normal[0]) / normal[1].hypot(normal[2])).acos() / PI;
    assert!(expected > 0.3 && (cycle.contacts[0].open.unwrap() - expected).abs() < OF_SAMPLES);
    assert!(cycle.contacts[0].normal_force.contains(&0.0));
    Ok(())
}

#[test]
fn both_forms_of_the_bar_slip_where_the_exact_solution_does() -> Result<()> {
    let bar = Bar::benchmark_builder()
        .normal_load(NormalLoad::concave(1000.0, 12.0))
        .build()?;
    let [exact, lumped] = [None, Some(100)].map(|cells| {
        let assembly = Assembly::new(Structure::single(1.0, 0.0, 1e7)?)
            .contact(Direction::dof(0), ContactModel::bar(&bar, cells)?)?;
        at(
            &assembly.structure()?,
            200.0,
            Settings::omegas([100.0]).harmonics(1),
        )
    });
    let ((point, exact), (_, lumped)) = (exact?, lumped?);
    let regions = Solver::new(&bar, 0.0)?.regions_at(point.amplitude)?;
    let slip = regions
        .iter()
        .find(|region| region.state == State::Slip)
        .unwrap();
    assert_eq!(regions.len(), 3);
    for cycle in [&exact, &lumped] {
        let [[from, to]] = cycle.contacts[0].along.as_ref().unwrap().slip_zones[..] else {
            panic!("one zone slips");
        };
        assert!(larger((from - slip.from).abs(), (to - slip.to).abs()) < 0.015 * bar.length());
        assert!(cycle.structure_share < 1e-6);
    }
    assert!(
        (exact.contacts[0].slipping.unwrap() - lumped.contacts[0].slipping.unwrap()).abs()
            < OF_SAMPLES
    );
    Ok(())
}

#[test]
fn of_many_contacts_the_report_draws_those_that_dissipate_most_and_lists_the_rest() {
    let contact = |slip_force| {
        format!(
            "[[structure.contacts]]\nkind = 'jenkins'\nstiffness = 1e5\nslip_force = {slip_force}\n"
        )
    };
    let contacts: String = [1, 6, 2, 5, 4, 3].map(contact).concat();
    let case = format!(
        "[structure]\nmass = 1\nstiffness = 1e6\ndamping = 20\n{contacts}[response]\nforces = [50]\nomegas = [1000]"
    );
    let folder = Folder::new().with("a.toml", case);
    let result = folder.json(&["response", "a.toml", "--out", "out"]);
    let drawn: Vec<usize> = (1..=6)
        .filter(|number| {
            folder
                .path(&format!("out/response-loop-{number}.svg"))
                .exists()
        })
        .collect();
    assert_eq!(drawn, [2, 4, 5, 6]);
    assert!(
        folder
            .read("out/response.html")
            .contains("The other contacts")
    );
    let cycle = &result["curves"][0]["cycle"];
    let shares = cycle["contacts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|contact| &contact["dissipation_share"]);
    let sum: f64 = shares
        .chain([&cycle["structure_share"]])
        .map(|share| share.as_f64().unwrap())
        .sum();
    assert!((sum - 1.0).abs() < 1e-12);
}

#[test]
fn a_warning_that_holds_at_many_forces_is_given_once() {
    let result = Folder::new().json(&["optimize", &released("blade.toml")]);
    assert_eq!(kinds(&result), ["inertia_ignored"]);
    assert!(
        result["warnings"][0]
            .as_str()
            .unwrap()
            .contains("5 forces from 158.49 to 1000 N")
    );
}

#[test]
fn the_shipped_structures_are_real_parts_and_run_their_jobs_without_a_warning() {
    let cases = [
        ("blade.toml", &["response", "optimize", "modes"][..]),
        ("wedge.toml", &["response", "optimize"]),
        ("bladed_disk.toml", &["response", "optimize", "modes"]),
        ("matrices.toml", &["response", "modes", "reduce"]),
        ("joint.toml", &["response", "modes"]),
    ];
    for (case, jobs) in cases {
        for &job in jobs {
            let result = Folder::new().json(&[job, &example(case)]);
            assert_eq!(kinds(&result), [""; 0], "{job} {case}");
            for peak in result["curves"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|curve| &curve["peak"])
            {
                assert!(
                    peak["amplitude"].as_f64().unwrap() < 2e-4
                        && peak["omega"].as_f64().unwrap() > 200.0 * PI
                );
            }
        }
    }
}
