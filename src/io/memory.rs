//! How much memory this process can still get.

use std::path::Path;

/// In GB, where the system tells: on Linux, the least of what the machine, its control groups and its own limit leave.
pub(super) fn available() -> Option<f64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let after = |path: &str, name: &str| number_after(&read(Path::new(path))?, name);
    let in_use = after("/proc/self/status", "VmSize:").map_or(0.0, |kibibytes| 1024.0 * kibibytes);
    let limits = [
        after("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024.0 * kibibytes),
        after("/proc/self/limits", "Max address space").map(|limit| limit - in_use),
        read(Path::new("/proc/self/cgroup")).and_then(|groups| left_by_groups(&groups, read)),
    ];
    /// So that a full group gives a refusal, and no limit of 0.
    const LEAST: f64 = 1e6;
    limits
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .map(|bytes| bytes.max(LEAST) / 1e9)
}

/// In bytes; 8 GB where the system does not tell.
pub(super) fn room() -> f64 {
    1e9 * available().unwrap_or(8.0)
}

fn number_after(text: &str, name: &str) -> Option<f64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The least that any group leaves, from the process's own up to the root. Files in its cache can be given up.
fn left_by_groups(groups: &str, read: impl Fn(&Path) -> Option<String>) -> Option<f64> {
    let mut left = Vec::new();
    for line in groups.lines() {
        let (root, limit, held, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => ("/sys/fs/cgroup", "memory.max", "anon ", path),
            [_, controllers, path] if controllers.split(',').any(|name| name == "memory") => (
                "/sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "total_rss ",
                path,
            ),
            _ => continue,
        };
        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            let value = |file: &str, name: &str| {
                number_after(&read(&Path::new(root).join(group).join(file))?, name)
            };
            left.extend(
                value(limit, "").map(|limit| limit - value("memory.stat", held).unwrap_or(0.0)),
            );
        }
    }
    left.into_iter().reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_to_the_root_counts() {
        let read = |path: &Path| {
            let text = match path.strip_prefix("/sys/fs/cgroup").ok()?.to_str()? {
                "jobs/mine/memory.max" => "max",
                "jobs/memory.max" => "900",
                "jobs/memory.stat" => "file 500\nanon 200",
                "memory/old/memory.limit_in_bytes" => "300",
                _ => return None,
            };
            Some(text.to_owned())
        };
        assert_eq!(left_by_groups("0::/jobs/mine", read), Some(700.0));
        assert_eq!(
            left_by_groups("3:cpu:/jobs\n2:blkio,memory:/old/mine", read),
            Some(300.0)
        );
        assert_eq!(left_by_groups("0::/", read), None);
    }
}
