//! Every figure of docs/performance.md, in one run: `cargo bench --bench performance`.
//!
//! A word after `--` runs only the parts whose names hold it. Programs that are not installed are left out.

#[path = "../validation/extremes.rs"]
#[allow(dead_code)]
mod extremes;
#[path = "support/peers.rs"]
mod peers;

#[path = "support/routes.rs"]
mod routes;
#[path = "support/workloads.rs"]
mod workloads;

use cpu_time::ProcessTime;
use microslip::bar::single_mode::{self, Solver};
use microslip::bar::{Bar, Coefficients, Excitation, NormalLoad, transient};
use microslip::contact::law::{Law, Step};
use microslip::contact::{Basis, Contact, Iwan, Jenkins, Unilateral};
use microslip::hysteresis::EquivalentTable;
use microslip::io::read_record;
use microslip::report::{Plot, quantity};
use microslip::response::Response;
use microslip::study::{Solvers, Sweep, run, sweep};
use std::hint::black_box;
use std::time::Instant;
use workloads::{concave, drive, peer_grid};

/// The median CPU time of a call (s), over about half a second of calls.
fn cpu<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut times = Vec::new();
    while times.iter().sum::<f64>() < 0.5 {
        let start = ProcessTime::now();
        black_box(work());
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn time(seconds: f64) -> String {
    quantity(format!("{seconds:.1e}").parse().unwrap(), "s")
}

fn header(columns: &str) {
    println!(
        "\n| {columns} |\n|{}",
        "---|".repeat(columns.split('|').count())
    );
}

fn opensees_seconds() -> Option<f64> {
    peers::result("opensees_bar.py", &["100", "1024", "20", "0.3", "3"])?["seconds"].as_f64()
}

/// A peer's time over ours, to two digits.
fn ratio(peer: Option<f64>, seconds: f64) -> String {
    peer.map_or("-".into(), |peer| {
        format!("{:.1e}", peer / seconds)
            .parse::<f64>()
            .unwrap()
            .to_string()
    })
}

/// 128 amplitudes at 0.3 omega_c.
fn swept(bar: &Bar, solvers: Solvers, settings: transient::Settings) -> Sweep {
    let drives: Vec<Excitation> = (0..128)
        .map(|i| drive(0.5 + 0.075 * f64::from(i)))
        .collect();
    sweep(bar, &drives, solvers, &settings, || ()).unwrap()
}

/// The CPU time of a point at the defaults, on one thread: the geometric mean over several sweeps.
fn default_point(solvers: Solvers) -> f64 {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let sweeps = workloads::default_sweeps();
    let logarithms = sweeps.iter().map(|(bar, drives)| {
        let swept = || sweep(bar, drives, solvers, &Default::default(), || ()).unwrap();
        (cpu(|| pool.install(swept)) / drives.len() as f64).ln()
    });
    (logarithms.sum::<f64>() / sweeps.len() as f64).exp()
}

/// Prints the CPU times of finite differences and of case C, for a run with other vector instructions.
fn kernels() {
    let stepped = cpu(|| transient::solve(&Bar::benchmark(), &drive(3.0), &peer_grid()).unwrap());
    let swept = cpu(|| swept(&Bar::benchmark(), Solvers::Transient, peer_grid())) / 128.0;
    println!("{stepped} {swept} {}", cpu(|| workloads::case_c(20)));
}

fn by_vectors(peer: Option<f64>) {
    header(
        "Vector instructions | Finite differences, one run | Times faster | A point of a sweep | Times faster | Case C, 20 cells",
    );
    for vectors in ["widest", "avx2", "none"] {
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        let output = again
            .arg("--kernels")
            .env("MICROSLIP_VECTORS", vectors)
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let seconds: Vec<f64> = text
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        println!(
            "| {vectors} | {} | {} | {} | {} | {} |",
            time(seconds[0]),
            ratio(peer, seconds[0]),
            time(seconds[1]),
            ratio(peer, seconds[1]),
            time(seconds[2])
        );
    }
}

fn against_pyharm() {
    header("Curve | Points | CPU time | pyHarm's points | pyHarm | Times faster | Peaks differ by");
    let curves: [(&str, &str, &dyn Fn() -> Response); 4] = [
        ("case C, 20 cells", "20", &|| workloads::case_c(20)),
        ("case C, 80 cells", "80", &|| workloads::case_c(80)),
        ("lift-off, slip on a line", "line", &|| {
            workloads::lift_off(false)
        }),
        ("lift-off, slip in a plane", "plane", &|| {
            workloads::lift_off(true)
        }),
    ];
    for (name, argument, curve) in curves {
        let peer = peers::result("pyharm_curves.py", &[argument]).unwrap_or_default();
        let own = curve();
        let seconds = cpu(curve);
        let peak = own.curves[0].peak.as_ref().unwrap().amplitude;
        println!(
            "| {name} | {} | {} | {} | {} | {} | {} |",
            own.points.len(),
            time(seconds),
            peer["points"],
            peer["seconds"]
                .as_f64()
                .map_or("not installed".into(), time),
            ratio(peer["seconds"].as_f64(), seconds),
            peer["peak"].as_f64().map_or("-".into(), |other| format!(
                "{:.0e}",
                (other / peak - 1.0).abs()
            )),
        );
    }
}

fn many_contacts() {
    header("Contacts that slip in a plane and open | Unknowns | CPU time of a point | Amplitude");
    for side in [5, 10, 20] {
        let structure = workloads::pad(side).unwrap();
        let mut amplitude = 0.0;
        let seconds = cpu(|| amplitude = workloads::pad_response(&structure).points[1].amplitude);
        let contacts = side * side;
        println!(
            "| {contacts} | {} | {} | {} |",
            33 * contacts,
            time(seconds / 3.0),
            quantity(amplitude, "m")
        );
    }
}

/// A law that hides its fast form, so that its harmonics come from its steps alone.
#[derive(Clone)]
struct Plain<L>(L);

impl<L: Law> Law for Plain<L> {
    fn step(&self, step: &mut Step) -> microslip::Result<()> {
        self.0.step(step)
    }

    fn directions(&self) -> usize {
        self.0.directions()
    }

    fn initial_state(&self) -> Vec<f64> {
        self.0.initial_state()
    }
}

fn fast_forms() {
    fn row(name: &str, law: impl Law + Clone + Send + Sync + 'static) {
        let basis = Basis::new(5, 256).unwrap();
        let mut motion = vec![0.0; law.directions() * basis.size()];
        for (direction, own) in motion.chunks_mut(basis.size()).enumerate() {
            own[1 + direction % 2] = 1.0 / (1 + direction) as f64;
            own[5] = 0.05;
        }
        let contacts: [&dyn Contact; 2] = [&law, &Plain(law.clone())];
        let [fast, plain] = contacts.map(|contact| {
            cpu(|| {
                contact
                    .forces(&basis, 1.0, &motion, &mut Vec::new())
                    .unwrap()
            })
        });
        println!(
            "| {name} | {} | {} | {} |",
            time(fast),
            time(plain),
            ratio(Some(plain), fast)
        );
    }
    header("Law | Fast form | From its steps | Times faster");
    let elements = (1..=20).map(|i| Jenkins::new(1.0, 0.04 * f64::from(i)).unwrap());
    let unilateral = Unilateral::new(1.0, 2.0, 0.5, 0.5).unwrap();
    row("Jenkins", Jenkins::new(1.0, 0.3).unwrap());
    row(
        "Iwan, 20 elements",
        Iwan::new(0.0, elements).unwrap().backbone(),
    );
    row("unilateral, on a line", unilateral);
    row("unilateral, in a plane", unilateral.planar());
}

fn modes_against_response() {
    header("Structure | A point of the mode | A point of forced response | Ratio");
    let jenkins = microslip::contact::Jenkins::new(0.5, 0.1).unwrap();
    for (name, structure) in [
        ("case A", workloads::mass_on(jenkins)),
        ("case C, 20 cells", workloads::mass_on_bar(20)),
    ] {
        let mode = || workloads::mode(&structure);
        let forced = || workloads::curve(&structure);
        let of_mode = cpu(mode) / mode().points.len() as f64;
        let of_response = cpu(forced) / forced().points.len() as f64;
        println!(
            "| {name} | {} | {} | {} |",
            time(of_mode),
            time(of_response),
            ratio(Some(of_mode), of_response)
        );
    }
}

fn against_calculix(script: &str) {
    let status = peers::script(script)
        .arg(env!("CARGO_BIN_EXE_microslip"))
        .status();
    if !status.is_ok_and(|status| status.success()) {
        println!("\n{script} needs Python and CalculiX's ccx.");
    }
}

fn against_opensees() {
    let (peer, uniform, concave) = (opensees_seconds(), Bar::benchmark(), concave());
    let checked = peer_grid().estimate_error(true);
    let rows = [
        (
            "a point of a default sweep by finite differences",
            default_point(Solvers::Transient),
        ),
        (
            "a point of a default single-mode sweep, with its check",
            default_point(Solvers::SingleMode),
        ),
        (
            "finite differences, one run",
            cpu(|| transient::solve(&uniform, &drive(3.0), &peer_grid()).unwrap()),
        ),
        (
            "the same with its error estimate",
            cpu(|| transient::solve(&uniform, &drive(3.0), &checked).unwrap()),
        ),
        (
            "finite differences, a point of a 128-point sweep",
            cpu(|| swept(&uniform, Solvers::Transient, peer_grid())) / 128.0,
        ),
        (
            "the same with its error estimate",
            cpu(|| swept(&uniform, Solvers::Transient, checked)) / 128.0,
        ),
        (
            "single-mode, concave load, one point from cold",
            cpu(|| single_mode::solve(&concave, &drive(3.0)).unwrap()),
        ),
        (
            "single-mode, a point of a 128-point sweep",
            cpu(|| swept(&concave, Solvers::SingleMode, checked)) / 128.0,
        ),
        (
            "single-mode without its check, from cold",
            cpu(|| run(&concave, &drive(3.0), Solvers::SingleMode, &peer_grid()).unwrap()),
        ),
        (
            "the same in a sweep",
            cpu(|| swept(&concave, Solvers::SingleMode, peer_grid())) / 128.0,
        ),
    ];
    header("Work | CPU time | Times faster");
    println!(
        "| OpenSees | {} | 1 |",
        peer.map_or("not installed".into(), time)
    );
    for (work, seconds) in rows {
        println!("| {work} | {} | {} |", time(seconds), ratio(peer, seconds));
    }
    by_vectors(peer);
    let on_threads = |threads| {
        let (pool, start) = (
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap(),
            Instant::now(),
        );
        (
            pool.install(|| swept(&uniform, Solvers::Both, checked)),
            start.elapsed().as_secs_f64(),
        )
    };
    let (one, two) = (on_threads(1), on_threads(2));
    println!(
        "\nTwo threads sweep {:.2} times as fast as one; same results: {}",
        one.1 / two.1,
        one.0 == two.0
    );
}

fn scaling() {
    header("Cells | Per node and step | Solves a step | With 64 steps a cycle | Solves a step");
    for cells in [100, 1000, 10_000, 100_000] {
        let columns = [1024, 64].map(|steps| {
            let run = || {
                transient::solve(
                    &Bar::benchmark(),
                    &drive(3.0),
                    &peer_grid().cells(cells).steps_per_cycle(steps).cycles(8),
                )
                .unwrap()
            };
            format!(
                "{} | {:.2}",
                time(cpu(run) / (cells * steps * 8) as f64),
                run().solves_per_step
            )
        });
        println!("| {cells} | {} |", columns.join(" | "));
    }
    header("Rows of a noisy load | Regions | Single-mode at frequency 0 | At 0.3 omega_c");
    for rows in [100, 1000, 10_000, 100_000] {
        let row = |i: u32| {
            let x = f64::from(i) / f64::from(rows - 1);
            (
                0.05 * x,
                1.0 + 0.5 * (10.0 * x).sin()
                    + 0.3 * (43_758.545 * f64::from(i).sin()).rem_euclid(1.0),
            )
        };
        let (x, q): (Vec<f64>, Vec<f64>) = (0..rows).map(row).unzip();
        let bar = Bar::benchmark_builder()
            .normal_load(NormalLoad::table(x, q).total(1e3))
            .build()
            .unwrap();
        let solve = |ratio| single_mode::solve(&bar, &drive(1.5).frequency_ratio(ratio)).unwrap();
        println!(
            "| {rows} | {} | {} | {} |",
            solve(0.0).regions.len(),
            time(cpu(|| solve(0.0))),
            time(cpu(|| solve(0.3)))
        );
    }
    header("Nodes | nalgebra-sparse | faer");
    for nodes in [101, 10_001] {
        let (system, repeats) = (routes::System::new(nodes), 4_000_000 / nodes);
        println!(
            "| {nodes} | {} |",
            routes::ROUTES
                .map(|(_, route)| time(cpu(|| route(&system, repeats)) / (nodes * repeats) as f64))
                .join(" | ")
        );
    }
}

fn error_against_time() {
    let (bar, amplitudes) = (concave(), [0.6, 1.5, 3.0, 10.0]);
    let worst = |found: &[Coefficients], truth: &[Coefficients]| {
        found
            .iter()
            .zip(truth)
            .map(|(a, b)| (a.F_s - b.F_s).hypot(a.F_c - b.F_c) / b.F_s.hypot(b.F_c))
            .fold(0.0, extremes::larger)
    };
    let prepare = |tolerance| Solver::with_tolerance(&bar, 0.3 * bar.omega_c(), tolerance).unwrap();
    let analytic = |solver: Solver| {
        amplitudes.map(|ratio| {
            solver
                .at_amplitude(ratio * bar.a_ref())
                .unwrap()
                .coefficients
        })
    };
    header("Single-mode tolerance | Error | CPU time");
    for tolerance in [1e-3, 1e-5, 3e-7, 1e-8, 1e-9] {
        println!(
            "| {tolerance:e} | {:.0e} | {} |",
            worst(&analytic(prepare(tolerance)), &analytic(prepare(1e-11))),
            time(cpu(|| prepare(tolerance)))
        );
    }
    let stepped = |cells, steps| {
        let settings = transient::Settings::default()
            .cells(cells)
            .steps_per_cycle(steps)
            .cycles(40)
            .estimate_error(false);
        amplitudes.map(|ratio| {
            transient::solve(&bar, &drive(ratio), &settings)
                .unwrap()
                .coefficients
        })
    };
    let truth = stepped(1600, 8192);
    header("Cells | Steps a cycle | Error | CPU time for 40 cycles");
    for (cells, steps) in [
        (25, 128),
        (50, 256),
        (100, 512),
        (200, 1024),
        (400, 2048),
        (800, 4096),
    ] {
        println!(
            "| {cells} | {steps} | {:.0e} | {} |",
            worst(&stepped(cells, steps), &truth),
            time(cpu(|| stepped(cells, steps)) / 4.0)
        );
    }
}

fn other_work() {
    header("Work | CPU time");
    let backbone = Solver::new(&concave(), 0.0).unwrap().backbone().clone();
    let table = EquivalentTable::new(&backbone);
    let look_ups = || {
        (1..=10_000)
            .map(|i| {
                table
                    .at(black_box(f64::from(i * 7919 % 10_007) * 2e-9))
                    .unwrap()
                    .damping
            })
            .sum::<f64>()
    };
    println!(
        "| stiffness and damping with derivatives, prepared | {} |",
        time(cpu(look_ups) / 1e4)
    );
    println!(
        "| preparing that table from the first-loading curve | {} |",
        time(cpu(|| EquivalentTable::new(&backbone)))
    );
    let shaping = microslip::study::Shaping::default();
    println!(
        "| the best load on five knots, for the bar alone | {} |",
        time(cpu(|| microslip::study::shape(
            &concave(),
            [1e-6, 1e-5],
            &shaping
        )))
    );
    for cells in [20, 80, 320] {
        println!(
            "| response case C, {cells} cells, a point | {} |",
            time(cpu(|| workloads::case_c(cells)) / workloads::case_c(cells).points.len() as f64)
        );
    }
    println!(
        "| sparse chain, 10,000 degrees of freedom, 4 contacts, 200 points | {} |",
        time(cpu(workloads::sparse_chain))
    );
    let drawn = || {
        let cell = |((row, column), _): ((usize, usize), &usize)| {
            [0.0, 1.0].map(|edge| (column as f64 + edge, row as f64 + edge))
        };
        let map = workloads::stop_map();
        let class = |plot: Plot, stops: usize| {
            plot.shade(
                "",
                stops as f64 / 8.0,
                map.indexed_iter()
                    .filter(|entry| (*entry.1).min(8) == stops)
                    .map(cell),
            )
        };
        (0..=8).fold(Plot::new("Stops"), class).to_svg().unwrap()
    };
    println!("| 50 x 50 map of stops, drawn | {} |", time(cpu(drawn)));
    println!(
        "| oscillator, a million samples | {} |",
        time(cpu(workloads::million_samples))
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    let row = |i: u32| {
        (
            f64::from(i) / 80.0,
            0.02 * (43_758.545 * f64::from(i).sin()).fract(),
        )
    };
    let rows = (0..1_000_000).map(row).map(|(t, noise)| {
        format!(
            "{t:.5},{:.5},{:.3}\n",
            t.sin() + noise,
            100.0 * (t + 0.4).sin()
        )
    });
    std::fs::write(
        &file,
        ["time (s),displacement (um),force (N)\n".to_owned()]
            .into_iter()
            .chain(rows)
            .collect::<String>(),
    )
    .unwrap();
    let cycles = || microslip::fit::loops(&read_record(&file, &Default::default()).unwrap().0);
    println!(
        "| reading a million noisy rows and measuring their {} cycles | {} |",
        cycles().cycles.len(),
        time(cpu(cycles))
    );
    // Read before the largest grids run; on Linux it bounds the sparse chain's memory.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("VmHWM:"))
        .for_each(|peak| println!("\nPeak memory of all this: {}", peak.trim()));
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments == ["--kernels"] {
        return kernels();
    }
    let parts: [(&str, fn()); 10] = [
        ("other", other_work),
        ("opensees", against_opensees),
        ("pyharm", against_pyharm),
        ("contacts", many_contacts),
        ("forms", fast_forms),
        ("modes", modes_against_response),
        ("calculix blades", || against_calculix("calculix_blades.py")),
        ("calculix joints", || against_calculix("calculix_joints.py")),
        ("scaling", scaling),
        ("error", error_against_time),
    ];
    let words: Vec<&String> = arguments
        .iter()
        .filter(|word| !word.starts_with('-'))
        .collect();
    for (name, part) in parts {
        if words.is_empty() || words.iter().any(|word| name.contains(*word)) {
            part();
        }
    }
}
