//! The cap that Linux's control groups put on this process's memory.
//!
//! A group's cap holds for all the groups below it, so the one that counts is the least from the
//! process's own group up to the top of what is mounted. Under `systemd-run -p MemoryMax=1G`, say,
//! the cap is on `/system.slice/run-1.service`, and the root has none.

use std::path::{Path, PathBuf};

pub(crate) fn memory_cap() -> Option<usize> {
    least_cap(|path| Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned()))
}

fn least_cap(read: impl Fn(&Path) -> Option<String>) -> Option<usize> {
    let [groups, mounts] =
        ["/proc/self/cgroup", "/proc/self/mountinfo"].map(|path| read(Path::new(path)));
    let (groups, mounts) = (groups?, mounts?);
    let files = mounts.lines().filter_map(|mount| cap_files(mount, &groups)).flatten();
    // A group with no cap has no such file, or `max` in it.
    files.filter_map(|path| read(&path)?.trim().parse().ok()).min()
}

/// Where the caps may be, if this line of `mountinfo` is of a hierarchy that accounts for memory.
fn cap_files(mount: &str, groups: &str) -> Option<Vec<PathBuf>> {
    let has = |list: &str, wanted: &str| list.split(',').any(|it| it == wanted);
    let (place, filesystem) = mount.split_once(" - ")?;
    let (controller, file) = match filesystem.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => ("", "memory.max"),
        ["cgroup", _, options] if has(options, "memory") => ("memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let mut paths = place.split(' ').skip(3).map(unescape);
    let (top, folder) = (paths.next()?, paths.next()?);
    let own = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        has(controllers, controller).then_some(Path::new(group))
    });
    // A container mounts only its own part of the hierarchy.
    let below = own.and_then(|own| own.strip_prefix(top).ok()).unwrap_or(Path::new(""));
    Some(below.ancestors().map(|group| folder.join(group).join(file)).collect())
}

/// `mountinfo` writes a space and a backslash in octal.
fn unescape(path: &str) -> PathBuf {
    path.replace("\\040", " ").replace("\\134", "\\").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIFIED: &str = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

    fn cap(groups: &str, mounts: &str, caps: &[(&str, &str)]) -> Option<usize> {
        least_cap(|path| match path.strip_prefix("/sys/fs/cgroup") {
            Ok(path) => caps.iter().find(|it| path == Path::new(it.0)).map(|it| it.1.to_owned()),
            Err(_) => Some(if path.ends_with("cgroup") { groups } else { mounts }.to_owned()),
        })
    }

    #[test]
    fn the_least_cap_from_the_own_group_upwards_counts() {
        let caps = |own, above| {
            [("a/b/memory.max", own), ("a/memory.max", above), ("a/c/memory.max", "1\n")]
        };
        assert_eq!(cap("0::/a/b\n", UNIFIED, &caps("500\n", "max\n")), Some(500));
        assert_eq!(cap("0::/a/b\n", UNIFIED, &caps("500\n", "300\n")), Some(300));
        assert_eq!(cap("0::/a/b\n", UNIFIED, &caps("max\n", "max\n")), None);
        assert_eq!(cap("0::/\n", UNIFIED, &[("memory.max", "700\n")]), Some(700));
    }

    #[test]
    fn a_container_sees_its_own_part_of_the_older_hierarchy() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/docker/a b/job\n0::/\n";
        let mounts = "40 36 0:36 /docker/a\\040b /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory
41 36 0:37 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct";
        let caps = [
            ("memory/job/memory.limit_in_bytes", "200\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
        ];
        assert_eq!(cap(groups, mounts, &caps), Some(200));
        assert_eq!(cap(groups, mounts, &caps[1..]), Some(900));
    }
}
