//! Full disks, signals, pipes and devices.
#![cfg(target_os = "linux")]

use crate::Desk;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;

const SAMPLE: &str = "$L sample --lattice Z50 --sigma 1 --seed 1 --quiet";

#[test]
fn a_failed_write_keeps_the_old_file_and_leaves_no_other() {
    let desk = Desk::new();
    desk.write("out", "old");
    let limited =
        desk.shell(&format!("trap '' XFSZ; ulimit -f 100; {SAMPLE} -n 100000 -o out --report r.json"));
    assert_eq!(limited.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&limited.stderr).contains("cannot write out"));
    assert_eq!(desk.shell(&format!("{SAMPLE} -n 10 -o out --report /dev/full")).status.code(), Some(1));
    assert_eq!((desk.read("out"), std::fs::read_dir(desk.path("")).unwrap().count()), (b"old".into(), 1));
    assert_eq!(desk.shell(&format!("{SAMPLE} -n 10 > /dev/full")).status.code(), Some(1));
}

#[test]
fn a_signal_keeps_the_old_file() {
    let desk = Desk::new();
    desk.write("out", "old");
    for (signal, number) in [("INT", 2), ("TERM", 15), ("KILL", 9)] {
        let mut command = desk.command("sample --lattice Z50 --sigma 1 --steps 200 -n 1e12 -o out");
        let mut run = command.stderr(std::process::Stdio::null()).spawn().unwrap();
        // The signal waits until rows have been written, so that there is a file to leave behind.
        let written = |counts: String| {
            counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse::<u64>().ok())
        };
        while written(std::fs::read_to_string(format!("/proc/{}/io", run.id())).unwrap()) < Some(10_000) {
            assert_eq!(run.try_wait().unwrap(), None, "the run ended by itself");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        // A shell that runs in the background hands SIGINT on as ignored.
        let ignored = desk.shell(&format!("trap -p {signal}")).stdout.starts_with(b"trap -- ''");
        desk.shell(&format!("kill -{} {}", if ignored { "KILL" } else { signal }, run.id()));
        let status = run.wait().unwrap();
        assert!(
            ignored || status.signal() == Some(number) || status.code() == Some(130),
            "{signal}: {status}"
        );
        assert_eq!((desk.read("out"), std::fs::read_dir(desk.path("")).unwrap().count()), (b"old".into(), 1));
    }
}

#[test]
fn pipes_devices_and_links_are_written_through() {
    let desk = Desk::new();
    let expected = desk.shell(&format!("{SAMPLE} -n 3")).stdout;
    assert_eq!(desk.shell(&format!("mkfifo pipe; {SAMPLE} -n 3 -o pipe & cat pipe; wait")).stdout, expected);
    assert!(desk.path("pipe").metadata().unwrap().file_type().is_fifo());
    desk.shell(&format!("echo kept > log; {SAMPLE} -n 3 -o /dev/stdout >> log"));
    assert_eq!(desk.read("log"), [b"kept\n", &expected[..]].concat());
    desk.shell(&format!("echo old > real; chmod 600 real; ln -s real link; {SAMPLE} -n 3 -o link"));
    assert!(desk.path("link").is_symlink() && desk.read("real") == expected);
    assert_eq!(desk.path("real").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let ended = Desk::new().shell("$L sample --lattice Z50 --sigma 1 --seed 1 -n 1e15 | head -n 1 | wc -w");
    assert_eq!(
        (ended.status.code(), &ended.stdout[..], &ended.stderr[..]),
        (Some(0), &b"50\n"[..], &b""[..])
    );
}

/// Only root can make a file that is someone else's, or act as another user.
#[test]
fn a_replaced_file_keeps_its_owner_and_a_read_only_folder_is_named() {
    let desk = Desk::new();
    let is_root = desk.shell("id -u").stdout == b"0\n";
    let user = if is_root { "setpriv --reuid 4321 --regid 4321 --clear-groups" } else { "" };
    let as_user = |output: &str| desk.shell(&format!("L=./copy; {user} {SAMPLE} -n 3 -o {output}"));
    desk.shell(
        "cp $L copy; chmod 777 .; mkdir shut; echo old > shut/out; chmod 666 shut/out; chmod 555 shut",
    );
    let message = String::from_utf8(as_user("shut/out").stderr).unwrap();
    desk.shell("chmod 755 shut");
    assert!(message.contains("shut is read-only"), "{message}");
    if is_root {
        let expected = desk.shell(&format!("{SAMPLE} -n 3")).stdout;
        desk.shell("seq 1000 | tee one > two; chown 1234:5678 one two; chmod 666 two");
        desk.shell(&format!("{SAMPLE} -n 3 -o one"));
        as_user("two");
        for name in ["one", "two"] {
            let found = desk.path(name).metadata().unwrap();
            assert_eq!((found.uid(), found.gid(), &desk.read(name)), (1234, 5678, &expected));
        }
    }
}
