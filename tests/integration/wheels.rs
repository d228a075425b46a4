//! One sector against the whole wheel.

use crate::extremes::larger;
use crate::support::{Folder, assert_near};
use microslip::Result;
use microslip::contact::Jenkins;
use microslip::response::{Direction, Matrix, Settings, Structure, solve};
use microslip::structure::Cyclic;
use std::f64::consts::TAU;

const SECTORS: usize = 12;

type Entries = Vec<(usize, usize, f64)>;

/// A sector's matrix, and its coupling to the next, repeated round the wheel.
fn whole(size: usize, own: &Entries, next: &Entries) -> Result<Matrix> {
    let mut entries = Entries::new();
    for (here, ahead) in (0..SECTORS).map(|sector| (size * sector, size * ((sector + 1) % SECTORS)))
    {
        entries.extend(own.iter().map(|&(i, j, value)| (here + i, here + j, value)));
        entries.extend(next.iter().flat_map(|&(i, j, value)| {
            [(here + i, ahead + j, value), (ahead + j, here + i, value)]
        }));
    }
    Matrix::new(size * SECTORS, entries)
}

/// The two parts of a force on one degree of freedom of each sector.
fn travelling(size: usize, dof: usize, order: i64) -> [Direction; 2] {
    [f64::cos, f64::sin].map(|part| {
        let weight = |sector: usize| part(TAU * order as f64 * sector as f64 / SECTORS as f64);
        Direction::weighted((0..SECTORS).map(|sector| (size * sector + dof, weight(sector))))
    })
}

/// A chain whose links to the next sector have no mirror symmetry.
#[test]
fn a_sector_is_the_wheel_in_both_senses_dense_sparse_and_reduced() -> Result<()> {
    for size in [3, 30] {
        let tip = size - 1;
        let spring = size as f64;
        let mass: Entries = (0..size).map(|i| (i, i, 3.0 / spring)).collect();
        let mut stiffness = vec![(0, 0, 13.0), (1, 1, 3.0)];
        stiffness.extend((1..size).flat_map(|i| {
            [
                (i, i, spring),
                (i - 1, i - 1, spring),
                (i, i - 1, -spring),
                (i - 1, i, -spring),
            ]
        }));
        let next_stiffness = vec![(1, 0, -3.0), (0, 0, -4.0)];
        let next_mass = vec![(0, 1, 0.2 / spring)];
        let damper = Jenkins::new(0.4, 0.03)?;
        let settings = Settings::omegas([0.8, 0.9, 1.0, 1.1, 1.2]).samples(240);
        let mut contact_motions: Vec<Vec<f64>> = Vec::new();
        for order in [3, -3, 2, 6] {
            let [cosine, sine] = travelling(size, tip, order);
            let none = Matrix::new(size * SECTORS, [])?;
            let mut wheel = Structure::new(
                whole(size, &mass, &next_mass)?,
                none,
                whole(size, &stiffness, &next_stiffness)?,
            )?
            .rayleigh(0.02, 0.0)?
            .force_at(cosine)?
            .sine_force_at(sine)?
            .observe_at(Direction::dof(tip))?;
            for sector in 0..SECTORS {
                let ahead = size * ((sector + 1) % SECTORS);
                wheel = wheel.contact(
                    Direction::between(size * sector + tip, ahead + tip - 1),
                    damper,
                )?;
            }
            let expected = solve(&wheel, &[0.1], &settings)?.points;

            let cyclic = Cyclic::new(SECTORS, order)?
                .next_stiffness(Matrix::new(size, next_stiffness.clone())?)
                .next_mass(Matrix::new(size, next_mass.clone())?);
            let sector = Structure::new(
                Matrix::new(size, mass.clone())?,
                Matrix::new(size, [])?,
                Matrix::new(size, stiffness.clone())?,
            )?
            .rayleigh(0.02, 0.0)?
            .cyclic(cyclic)?
            .force_at(Direction::dof(tip))?
            .contact(
                Direction::dof(tip).less_next(Direction::dof(tip - 1)),
                damper,
            )?;
            for (reduce, tolerance) in [(false, 1e-9), (true, 1e-6)] {
                let found = solve(&sector, &[0.1], &settings.clone().reduce(reduce))?.points;
                assert!(
                    found.len() == 5 && found.iter().any(|point| point.contact_amplitudes[0] > 0.1)
                );
                for (found, expected) in found.iter().zip(&expected) {
                    let misses = found
                        .coefficients
                        .iter()
                        .zip(&expected.coefficients)
                        .map(|(a, b)| (a - b).abs());
                    let at_contact = found.contact_amplitudes[0] - expected.contact_amplitudes[0];
                    assert!(
                        misses.fold(at_contact.abs(), larger) < tolerance * expected.amplitude,
                        "{size}, order {order}, {reduce}"
                    );
                }
            }
            // By reciprocity the forced point hardly tells the two senses apart, but the contact does.
            contact_motions.push(
                expected
                    .iter()
                    .map(|point| point.contact_amplitudes[0])
                    .collect(),
            );
        }
        // A thousand times the tolerance above, so a wrong sense would show.
        let mut senses = contact_motions[0].iter().zip(&contact_motions[1]);
        assert!(
            senses.any(|(a, b)| (a / b - 1.0).abs() > 1e-3),
            "{contact_motions:?}"
        );
    }
    Ok(())
}

/// Three nodes a sector in a plane: one on each cut face, and a blade that leans.
fn node(sector: usize, own: usize) -> [f64; 2] {
    let (radius, share) = [(1.0, 0.0), (1.6, 0.2), (1.0, 1.0)][own];
    let angle = TAU * (sector as f64 + share) / SECTORS as f64;
    [radius * angle.cos(), radius * angle.sin()]
}

/// The mass and stiffness of a triangle of rods on elastic ground, on the nodes with the given numbers.
fn truss(sector: usize, numbers: [usize; 3]) -> [Entries; 2] {
    let diagonal = |values: [f64; 3]| {
        (0..6)
            .map(|i| {
                (
                    2 * numbers[i / 2] + i % 2,
                    2 * numbers[i / 2] + i % 2,
                    values[i / 2],
                )
            })
            .collect()
    };
    let mut stiffness: Entries = diagonal([3.0, 0.0, 1.0]);
    for (a, b, rod) in [(0, 1, 9.0), (1, 2, 5.0), (0, 2, 20.0)] {
        let along = [0, 1].map(|axis| node(sector, b)[axis] - node(sector, a)[axis]);
        let stretch: Vec<(usize, f64)> = (0..2)
            .flat_map(|i| {
                [
                    (2 * numbers[b] + i, along[i]),
                    (2 * numbers[a] + i, -along[i]),
                ]
            })
            .collect();
        stiffness.extend(
            stretch
                .iter()
                .flat_map(|&(i, x)| stretch.iter().map(move |&(j, y)| (i, j, rod * x * y))),
        );
    }
    [diagonal([0.5, 1.0, 0.3]), stiffness]
}

fn sector_folder() -> Folder {
    let listed = |entries: &Entries| {
        entries
            .iter()
            .map(|(i, j, value)| format!("{} {} {value:e}\n", i + 1, j + 1))
            .collect::<String>()
    };
    let [mass, stiffness] = truss(0, [0, 1, 2]);
    let nodes: String = (0..3)
        .map(|own| {
            format!(
                "{}, {:e}, {:e}, 0.\n",
                own + 1,
                node(0, own)[0],
                node(0, own)[1]
            )
        })
        .collect();
    Folder::new()
        .with("s.mas", listed(&mass))
        .with("s.sti", listed(&stiffness))
        .with("s.dof", "1.1\n1.2\n2.1\n2.2\n3.1\n3.2\n")
        .with(
            "s.inp",
            format!(
                "** A sector\n*Node\n{nodes}*NSET,NSET=Low\n1,\n*NSET, nset=HIGH, GENERATE\n3,3\n"
            ),
        )
}

fn sector_case(order: i64, faces: &str) -> String {
    format!(
        "[structure]\nmass = 's.mas'\nstiffness = 's.sti'\nlabels = 's.dof'\nunits = ['m', 'N']\nloss_factor = 0.02\nforce_dof = '2:2'\n\
         [structure.cyclic]\nsectors = {SECTORS}\nengine_order = {order}\n{faces}\n\
         [[structure.contacts]]\ndof = '2:2'\nnext_dof = '2:2'\nkind = 'jenkins'\nstiffness = 0.3\nslip_force = 0.02\n\
         [response]\nforces = [0.1]\nomegas = [1.0]\nsamples = 240"
    )
}

#[test]
fn cut_faces_give_the_wheel_in_its_fixed_axes() -> Result<()> {
    let size = 4 * SECTORS;
    let parts: Vec<[Entries; 2]> = (0..SECTORS)
        .map(|s| truss(s, [2 * s, 2 * s + 1, (2 * s + 2) % (2 * SECTORS)]))
        .collect();
    let matrix =
        |which: usize| Matrix::new(size, parts.iter().flat_map(|part| part[which].clone()));
    // A blade's motion along the y axis of some sector.
    let along_y = |blade: usize, sector: usize, weight: f64| {
        let angle = TAU * sector as f64 / SECTORS as f64;
        let x = 4 * (blade % SECTORS) + 2;
        [(x, -weight * angle.sin()), (x + 1, weight * angle.cos())]
    };
    for order in [2, -2] {
        let force =
            |part: fn(f64) -> f64| {
                Direction::weighted((0..SECTORS).flat_map(|s| {
                    along_y(s, s, part(TAU * order as f64 * s as f64 / SECTORS as f64))
                }))
            };
        let mut wheel = Structure::new(matrix(0)?, Matrix::new(size, [])?, matrix(1)?)?
            .loss_factor(0.02)?
            .force_at(force(f64::cos))?
            .sine_force_at(force(f64::sin))?
            .observe_at(Direction::dof(3))?;
        for s in 0..SECTORS {
            let relative = Direction::weighted(along_y(s, s, 1.0).into_iter().chain(along_y(
                s + 1,
                s,
                -1.0,
            )));
            wheel = wheel.contact(relative, Jenkins::new(0.3, 0.02)?)?;
        }
        let expected = solve(&wheel, &[0.1], &Settings::omegas([1.0]).samples(240))?
            .points
            .remove(0);
        assert!(expected.contact_amplitudes[0] > 0.02 / 0.3);
        for faces in [
            "axis = 'z'\nleft = [1]\nright = [3]",
            "axis = [0, 0, 2]\nmesh = 's.inp'\nleft = 'low'\nright = 'high'",
        ] {
            let found = sector_folder()
                .with("c.toml", sector_case(order, faces))
                .json(&["response", "c.toml"]);
            assert_near(&found["points"][0]["amplitude"], expected.amplitude, 1e-9);
            assert_near(&found["points"][0]["phase"], expected.phase, 1e-8);
        }
    }
    Ok(())
}

#[test]
fn faces_that_do_not_fit_are_refused() {
    let faults = [
        (
            "axis = 'z'\nmesh = 's.inp'\nleft = 'high'\nright = 'low'",
            "swap the two",
        ),
        (
            "axis = 'x'\nmesh = 's.inp'\nleft = 'low'\nright = 'high'",
            "meets no node",
        ),
        (
            "axis = 'z'\nmesh = 's.inp'\nleft = 'inner'\nright = 'high'",
            "structure.cyclic.left",
        ),
        (
            "left = [1]\nright = [3]",
            "structure.cyclic.axis: is missing",
        ),
        ("axis = 'z'\nleft = [1, 2]\nright = [3]", "meshed alike"),
        (
            "axis = 'z'\nleft = [1, 2]\nright = [3, 2]",
            "may not reach the axis",
        ),
        ("axis = 'z'\nleft = [1]\nright = [9]", "not supported alike"),
        ("next_stiffness = [[1]]", "structure.cyclic.next_stiffness"),
    ];
    for (faces, cause) in faults {
        sector_folder()
            .with("c.toml", sector_case(1, faces))
            .refuses(&["response", "c.toml"], 2, cause);
    }
}
