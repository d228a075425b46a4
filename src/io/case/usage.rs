//! The record of the keys that a job has used, and the warnings about the others.

use super::Case;
use super::keys::{BAR_DRIVE, BAR_SWEEP};
use crate::warning::Carrier;
use crate::{Result, Warning, WarningKind};
use std::collections::{BTreeMap, HashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A job, with the tables that it may read.
#[derive(Clone, Copy)]
pub(super) struct Job {
    name: &'static str,
    /// A case without these is not meant for it.
    needs: &'static [&'static str],
    /// It answers for every key of these. Whatever it leaves unused there is reported.
    own: &'static [&'static str],
    /// It may read these too, each with its keys or with `ALL`. They may be meant for another job.
    shared: &'static [(&'static str, &'static str)],
}

const ALL: &str = "";
const BAR: &[&str] = &["bar", "contact", "normal_load"];

impl Job {
    pub const RUN: Self = Self {
        name: "run",
        needs: &["bar", "excitation"],
        own: BAR,
        shared: &[("excitation", BAR_DRIVE), ("transient", ALL)],
    };
    pub const SWEEP: Self = Self {
        name: "sweep",
        needs: &["bar", "sweep"],
        own: BAR,
        shared: &[
            ("sweep", BAR_SWEEP),
            ("excitation", BAR_DRIVE),
            ("transient", ALL),
        ],
    };
    pub const LAW: Self = Self {
        name: "law",
        needs: &["law"],
        own: &["law", "curve"],
        shared: &[],
    };
    pub const OSCILLATOR: Self = Self {
        name: "oscillator",
        needs: &["oscillator", "law"],
        own: &["oscillator", "law"],
        shared: &[
            ("excitation", ALL),
            ("sweep", "den_hartog_ks friction_ratios frequency_ratios"),
        ],
    };
    pub const RESPONSE: Self = Self {
        name: "response",
        needs: &["structure", "response"],
        own: &["structure", "bar", "contact", "normal_load", "response"],
        shared: &[],
    };
    pub const REDUCE: Self = Self {
        name: "reduce",
        own: &["structure", "bar", "contact", "normal_load"],
        ..Self::RESPONSE
    };
    pub const OPTIMIZE: Self = Self {
        name: "optimize",
        own: &["structure", "bar", "contact", "normal_load", "optimize"],
        ..Self::RESPONSE
    };
    pub const MODES: Self = Self {
        name: "modes",
        needs: &["structure"],
        own: &["structure", "bar", "contact", "normal_load", "modes"],
        shared: &[],
    };
    pub const INTERFACE: Self = Self {
        name: "interface",
        own: &["structure", "bar", "contact", "normal_load", "interface"],
        ..Self::MODES
    };
    pub const SHAPE: Self = Self {
        name: "shape",
        needs: &["bar", "shape"],
        own: &["bar", "contact", "shape"],
        shared: &[],
    };
    const ALL: [Self; 10] = [
        Self::RUN,
        Self::SWEEP,
        Self::LAW,
        Self::OSCILLATOR,
        Self::RESPONSE,
        Self::REDUCE,
        Self::OPTIMIZE,
        Self::MODES,
        Self::INTERFACE,
        Self::SHAPE,
    ];

    fn may_read(self, table: &str, key: &str) -> bool {
        let has_key = |keys: &str| keys == ALL || keys.split_whitespace().any(|own| own == key);
        self.own.contains(&table)
            || self
                .shared
                .iter()
                .any(|&(own, keys)| own == table && has_key(keys))
    }
}

/// What the user may have meant by a key of this table that a job does not use.
fn advice(table: &str) -> &'static str {
    match table {
        "bar" | "contact" => "; in a structure, only a contact of kind = \"bar\" is that bar",
        "normal_load" => {
            "; a bar bears that load, and a \"jenkins\" contact with `friction` bears its total, but any other contact has \
             its own `slip_force`, `force` or `preload`. `optimize.given_load` names their load in the answer of `optimize`"
        }
        "excitation" => {
            "; a structure is driven by `forces` in the job's own table, or by `response.unbalances` or \
             `response.base_accelerations`"
        }
        _ => "",
    }
}

/// Keys by their whole names, such as `structure.contacts[1].stiffness`.
#[derive(Debug, Default)]
struct Keys {
    read: HashSet<String>,
    /// Those that were read and checked, but play no part; each with the reason.
    idle: BTreeMap<String, &'static str>,
}

#[derive(Debug, Default)]
pub(super) struct Usage(Mutex<Keys>);

impl Usage {
    fn keys(&self) -> MutexGuard<'_, Keys> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read(&self, key: String) {
        self.keys().read.insert(key);
    }

    pub fn forget(&self, key: &str) {
        self.keys().read.remove(key);
    }

    pub fn was_read(&self, key: &str) -> bool {
        self.keys().read.contains(key)
    }

    pub fn is_used(&self, key: &str) -> bool {
        let keys = self.keys();
        keys.read.contains(key) && !keys.idle.contains_key(key)
    }

    pub fn idle(&self, key: String, reason: &'static str) {
        self.keys().idle.insert(key, reason);
    }
}

impl Case {
    /// Does a job with a record of its own, and warns of the keys that cannot change its result.
    pub(super) fn recorded<R: Carrier>(
        &self,
        job: Job,
        work: impl FnOnce(&Self) -> Result<R>,
    ) -> Result<R> {
        let case = Self {
            usage: Default::default(),
            ..self.sharing()
        };
        Ok(work(&case)?.warned(case.unused_keys(job)))
    }

    fn unused_keys(&self, job: Job) -> Vec<Warning> {
        let is_meant_for = |other: &Job| {
            other
                .needs
                .iter()
                .all(|&table| self.root.contains_key(table))
        };
        let others: Vec<Job> = Job::ALL
            .into_iter()
            .filter(|other| other.name != job.name && is_meant_for(other))
            .collect();
        let mut messages = Vec::new();
        for (table, value) in self.root.iter() {
            let is_for_another = |key: &str| {
                !job.own.contains(&table.as_str())
                    && others.iter().any(|other| other.may_read(table, key))
            };
            let keys = value.as_table().into_iter().flat_map(|keys| keys.keys());
            let mut unused: Vec<String> = keys
                .filter(|key| !is_for_another(key))
                .map(|key| format!("{table}.{key}"))
                .collect();
            unused.retain(|key| !self.usage.was_read(key));
            if !unused.is_empty() {
                messages.push(format!(
                    "this job ignores {}{}",
                    unused.join(", "),
                    advice(table)
                ));
            }
        }
        for (key, reason) in &self.usage.keys().idle {
            messages.push(format!("this job ignores {key}, since {reason}"));
        }
        let warnings = messages.into_iter();
        warnings
            .map(|message| Warning::new(WarningKind::KeyIgnored, message))
            .collect()
    }
}
