//! How much memory this process can still get.

/// In GB, where the system tells: on Linux, the lesser of the machine's and its container's.
pub(super) fn available() -> Option<f64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let first_number = |text: &str| {
        text.split_whitespace()
            .find_map(|word| word.parse::<f64>().ok())
    };
    let after = |path: &str, name: &str| {
        first_number(
            read(path)?
                .lines()
                .find_map(|line| line.strip_prefix(name))?,
        )
    };
    let limits = [
        after("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024.0 * kibibytes),
        after("/proc/self/limits", "Max address space"),
        after("/sys/fs/cgroup/memory.max", ""),
    ];
    limits
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .map(|bytes| bytes / 1e9)
}
