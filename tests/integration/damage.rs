//! Damages every stored file at random, from fixed seeds. A reader must then answer or refuse: no panic, no hang.

use crate::support::{Folder, data};
use microslip::io::{Case, TableOptions, read_record};
use rand_core::{Rng, SeedableRng};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// For each file, unless the variable `DAMAGED_COPIES` asks for more.
const COPIES: u64 = 40;
const INTRUDERS: [&[u8]; 14] = [
    b"\"",
    b"\n",
    b",",
    b"\t",
    b" ",
    b"-",
    b"0",
    b"\0",
    b"\xff\xff\xff\x7f",
    b"99999",
    b"1e999",
    b"nan",
    b"(",
    "\u{b5}".as_bytes(),
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

fn damaged(original: &[u8], seed: u64) -> Vec<u8> {
    let mut generator = rand_pcg::Pcg64::seed_from_u64(seed);
    let mut below = |count: usize| generator.next_u32() as usize % count.max(1);
    let mut bytes = original.to_vec();
    for _ in 0..=below(3) {
        // Headers matter most.
        let reach = if below(2) == 0 {
            bytes.len().min(300)
        } else {
            bytes.len()
        };
        let from = below(reach);
        let to = (from + 1 + below(40)).min(bytes.len());
        let intruder = INTRUDERS[below(INTRUDERS.len())];
        match below(6) {
            0 => bytes.truncate(from),
            1 => drop(bytes.drain(from..to)),
            2 => drop(bytes.splice(from..from, bytes[from..to].to_vec())),
            3 => drop(bytes.splice(from..from, intruder.iter().copied())),
            4 => bytes[from..]
                .iter_mut()
                .zip(intruder)
                .for_each(|(byte, &new)| *byte = new),
            _ => bytes[from..to]
                .iter_mut()
                .take(1)
                .for_each(|byte| *byte = below(256) as u8),
        }
    }
    bytes
}

/// Offers a file to every reader, and returns how many took it.
fn read(folder: &Folder, name: &str) -> usize {
    let case = |text: String| Case::parse(&text, folder.path("")).unwrap();
    let structure = format!("[structure]\nmass = '{name}'\nstiffness = '{name}'\nforce_dof = 1");
    let shaped =
        format!("[structure]\nomegas = [1, 2, 3]\ndamping_ratios = 0\nforce_shape = '{name}'");
    // A negative number of cycles stops the job right after its file is read.
    let oscillator =
        "[oscillator]\nmass = 1\nstiffness = 1\ncycles = -1\n[law]\nkind = 'coulomb'\nforce = 1";
    let signal =
        format!("{oscillator}\n[excitation]\nfile = '{name}'\ndrive = 'base'\nsample_step = 0.02");
    let outcomes = [
        read_record(folder.path(name), &TableOptions::default()).map(|(record, _)| {
            let loops = microslip::fit::loops(&record);
            assert!(
                loops.total_work.is_finite()
                    && loops
                        .cycles
                        .iter()
                        .all(|cycle| cycle.harmonic.f_s.is_finite())
            );
        }),
        case(structure).assembly().map(drop),
        case(shaped).assembly().map(drop),
        case(signal).oscillator().map(drop),
        case(Case::STARTER.replace("shape = \"uniform\"", &format!("file = '{name}'")))
            .bar()
            .map(drop),
    ];
    assert!(outcomes.iter().all(|outcome| {
        outcome
            .as_ref()
            .err()
            .is_none_or(|error| error.is_bad_input())
    }));
    outcomes.iter().flatten().count()
}

#[test]
fn a_damaged_file_is_read_or_refused() {
    let copies = std::env::var("DAMAGED_COPIES").map_or(COPIES, |copies| copies.parse().unwrap());
    let paths: Vec<PathBuf> = ["files", "formats", "arrays"]
        .iter()
        .flat_map(|folder| files(data(folder).as_ref()))
        .collect();
    let taken_of = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let original = std::fs::read(path).unwrap();
        let mut taken = 0;
        for seed in (0..copies).filter(|_| !name.ends_with(".toml") && !name.ends_with(".py")) {
            let folder = Folder::new().with(name, damaged(&original, seed));
            taken += std::panic::catch_unwind(|| read(&folder, name))
                .unwrap_or_else(|_| panic!("{} with seed {seed}", path.display()));
        }
        taken
    };
    let taken: usize = paths.par_iter().map(taken_of).sum();
    assert!(taken > 100, "the damage must leave some files readable");
}
