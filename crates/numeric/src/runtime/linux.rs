//! What Linux tells of the memory that a process may take. Elsewhere nothing is known.
//!
//! sysinfo is not used: it reads no `ulimit`, and follows nested groups only in versions that need a newer Rust.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The names under which a version of control groups keeps its figures.
struct GroupVersion {
    file_system: &'static str,
    /// Version 2 has a single hierarchy, which names no controller.
    controller: Option<&'static str>,
    limit_file: &'static str,
    /// The use without the page cache, which gives way when memory is needed.
    use_key: &'static str,
}

const GROUP_VERSIONS: [GroupVersion; 2] = [
    GroupVersion {
        file_system: "cgroup",
        controller: Some("memory"),
        limit_file: "memory.limit_in_bytes",
        use_key: "total_rss ",
    },
    GroupVersion { file_system: "cgroup2", controller: None, limit_file: "memory.max", use_key: "anon " },
];

/// `ulimit -v` and `ulimit -d`, each with the line of the process's status that counts against it.
const MAPPING_LIMITS: [(&str, &str); 2] = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];

const KILOBYTE: f64 = 1024.0;
const PAGE: usize = 4096;

/// The number that follows `key` at the start of a line. There is none for `max` or `unlimited`.
fn number(text: &str, key: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The kernel's files, or a test's copies of them.
#[derive(Clone, Copy)]
pub(super) struct Kernel<'a> {
    root: &'a str,
}

pub(super) const KERNEL: Kernel = Kernel { root: "" };

impl Kernel<'_> {
    /// Empty if the file is missing.
    fn read(self, path: impl AsRef<Path>) -> String {
        // These files tell no size, and without room would be read a few bytes at a time.
        let (mut bytes, path) =
            (Vec::with_capacity(PAGE), format!("{}{}", self.root, path.as_ref().display()));
        _ = File::open(path).and_then(|file| file.take(u64::MAX).read_to_end(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The bytes that may still be mapped, if there is a limit.
    pub fn free_addresses(self) -> Option<f64> {
        let limits = self.read("/proc/self/limits");
        let free = |(name, mapped)| {
            let limit = number(&limits, name)?;
            Some(limit - KILOBYTE * number(&self.read("/proc/self/status"), mapped).unwrap_or(0.0))
        };
        MAPPING_LIMITS.into_iter().filter_map(free).reduce(f64::min)
    }

    /// The bytes that may still be filled: the least that the machine and any enclosing group leave.
    pub fn free_memory(self) -> Option<f64> {
        let machine = number(&self.read("/proc/meminfo"), "MemAvailable:").map(|free| KILOBYTE * free);
        let (groups, mounts) = (self.read("/proc/self/cgroup"), self.read("/proc/self/mountinfo"));
        let in_groups = GROUP_VERSIONS.iter().flat_map(|version| {
            version.folders(&groups, &mounts).into_iter().filter_map(move |folder| {
                let limit = number(&self.read(folder.join(version.limit_file)), "")?;
                Some(limit - number(&self.read(folder.join("memory.stat")), version.use_key).unwrap_or(0.0))
            })
        });
        in_groups.chain(machine).reduce(f64::min)
    }

    /// The bytes of all the last-level caches.
    pub fn last_level_caches(self) -> f64 {
        let share = |processor: usize| {
            let read =
                |name| self.read(format!("/sys/devices/system/cpu/cpu{processor}/cache/index3/{name}"));
            let kilobytes: f64 = read("size").trim().strip_suffix('K')?.parse().ok()?;
            let sharers: u32 =
                read("shared_cpu_map").chars().filter_map(|c| c.to_digit(16)).map(u32::count_ones).sum();
            Some(KILOBYTE * kilobytes / f64::from(sharers.max(1)))
        };
        (0..).map_while(share).sum()
    }
}

impl GroupVersion {
    /// The folders of the process's group and of all the groups above it that are mounted.
    fn folders(&self, groups: &str, mounts: &str) -> Vec<PathBuf> {
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == self.controller.unwrap_or(""))
                .then_some(Path::new(path))
        });
        // A container often mounts its own group as the top of the hierarchy.
        let below_mount = |line| {
            let (top, mount_point) = self.mount(line)?;
            let groups = group?.strip_prefix(top).ok()?.ancestors();
            Some(groups.map(move |group| Path::new(mount_point).join(group)))
        };
        mounts.lines().filter_map(below_mount).flatten().collect()
    }

    /// The group at the top of a mount and its mount point, if this line of `mountinfo` is of this version.
    fn mount<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (place, kind) = line.split_once(" - ")?;
        let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
        let (file_system, options) = (kind.next()?, kind.nth(1)?);
        let has_memory = self.controller.is_none_or(|name| options.split(',').any(|option| option == name));
        place.next().zip(place.next()).filter(|_| file_system == self.file_system && has_memory)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    const MACHINE: (&str, &str) = ("proc/meminfo", "MemTotal:  16 kB\nMemAvailable:  8 kB\n");
    const UNIFIED: (&str, &str) =
        ("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");

    /// The free addresses and the free memory that these files tell of.
    fn free(name: &str, files: &[(&str, &str)]) -> (Option<f64>, Option<f64>) {
        let root = std::env::temp_dir().join(format!("symcone-{name}-{}", std::process::id()));
        for (path, text) in files {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), text).unwrap();
        }
        let kernel = Kernel { root: root.to_str().unwrap() };
        let found = (kernel.free_addresses(), kernel.free_memory());
        std::fs::remove_dir_all(&root).ok();
        found
    }

    #[test]
    fn without_limits_the_machine_counts_and_without_files_nothing_does() {
        let limits = ("proc/self/limits", "Max address space  unlimited  unlimited  bytes\n");
        let group = [("proc/self/cgroup", "0::/\n"), ("sys/fs/cgroup/memory.max", "max\n")];
        assert_eq!(free("machine", &[MACHINE, UNIFIED, limits, group[0], group[1]]), (None, Some(8192.0)));
        assert_eq!(free("nothing", &[]), (None, None));
    }

    #[test]
    fn nested_groups_leave_the_least_on_the_way_up() {
        let files = [
            MACHINE,
            UNIFIED,
            ("proc/self/cgroup", "0::/slurm/job:7/step/task\n"),
            ("sys/fs/cgroup/slurm/job:7/step/task/cgroup.procs", "1\n"),
            ("sys/fs/cgroup/slurm/job:7/step/memory.max", "3000\n"),
            ("sys/fs/cgroup/slurm/job:7/memory.max", "4000\n"),
            ("sys/fs/cgroup/slurm/job:7/memory.stat", "anon_thp 0\nanon 1500\nfile 2400\n"),
            ("sys/fs/cgroup/slurm/memory.max", "max\n"),
            ("sys/fs/cgroup/other/memory.max", "10\n"),
        ];
        assert_eq!(free("nested", &files).1, Some(2500.0));
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top() {
        let files =
            [MACHINE, UNIFIED, ("proc/self/cgroup", "0::/\n"), ("sys/fs/cgroup/memory.max", "5000\n")];
        assert_eq!(free("namespace", &files).1, Some(5000.0));
        let files = [
            MACHINE,
            ("proc/self/cgroup", "5:cpu,memory:/docker/1f\n"),
            ("proc/self/mountinfo", "36 32 0:33 /docker/1f /groups ro - cgroup cgroup rw,cpu,memory\n"),
            ("groups/memory.limit_in_bytes", "6000\n"),
        ];
        assert_eq!(free("bound", &files).1, Some(6000.0));
    }

    #[test]
    fn version_1_is_found_among_other_hierarchies() {
        let mounts = "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n\
                      42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n";
        let files = [
            MACHINE,
            ("proc/self/cgroup", "9:name=systemd:/other\n4:memory:/batch/job\n1:cpu:/\n0::/\n"),
            ("proc/self/mountinfo", mounts),
            ("sys/fs/cgroup/memory/batch/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/batch/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/batch/memory.stat", "rss 0\ntotal_cache 5000\ntotal_rss 1000\n"),
        ];
        assert_eq!(free("hybrid", &files).1, Some(6000.0));
    }

    #[test]
    fn the_tighter_of_the_limits_on_addresses_and_on_data_counts() {
        let status = ("proc/self/status", "VmSize:\t 4 kB\nVmData:\t 1 kB\n");
        for (addresses, data, expected) in [("9096", "unlimited", 5000.0), ("9096", "3024", 2000.0)] {
            let limits = format!(
                "Max data size  {data}  unlimited  bytes\nMax address space  {addresses}  9999  bytes\n"
            );
            assert_eq!(free("ulimit", &[status, ("proc/self/limits", &limits)]).0, Some(expected));
        }
    }
}
