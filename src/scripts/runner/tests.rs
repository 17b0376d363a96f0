//! The runner with real processes, and a test in the agent's place. `tests/agent/scripts` compares it with snmpd.

use std::fs;
use std::time::Instant;

use proptest::prelude::*;
use tempfile::TempDir;
use tokio::io::AsyncWriteExt;

use super::protocol::{Call, parse_output};
use super::*;
use crate::config::snmpd::scripts::Script;
use crate::scripts::message::{Answer, Output, Question};
use crate::smi::{Oid, Value, VarBind, oid};
use crate::tests::run_local;

/// A directory with `script.sh`, and a file with `lines`, in which `SCRIPT` is the command that runs it.
fn files(lines: &str, script: &str) -> (TempDir, Options) {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name);
    fs::write(path("script.sh"), format!("cd {}\n{script}", directory.path().display())).unwrap();
    fs::write(path("conf"), lines.replace("SCRIPT", &format!("/bin/bash {}", path("script.sh").display()))).unwrap();
    let options = Options { files: vec![path("conf")], ..Options::default() };
    (directory, options)
}

fn scripts_of(options: &Options) -> Vec<Script> {
    scripts::read(options.read_conf().directives.iter(), &mut Findings::default())
}

fn runnable(line: &str, script: &str) -> (TempDir, Runnable) {
    let (directory, options) = files(line, script);
    (directory, Runnable::new(scripts_of(&options).remove(0)))
}

async fn ask(runnable: &Runnable, question: Question) -> Result<Answer, String> {
    runnable.answer(&question, &Semaphore::new(1)).await
}

fn printed(text: &str) -> Result<Answer, String> {
    Ok(Answer::Output(Output { bytes: text.into(), wait_status: 0, complaint: None }))
}

/// Waits until none of the processes whose numbers are in the file `pids` runs any more.
fn await_deaths(directory: &TempDir, count: usize) {
    let (pids, began) = (fs::read_to_string(directory.path().join("pids")).unwrap(), Instant::now());
    assert_eq!(pids.lines().count(), count);
    let state = |pid: &str| Some(procfs::process::Process::new(pid.parse().unwrap()).ok()?.stat().ok()?.state);
    while pids.lines().any(|pid| state(pid).is_some_and(|state| state != 'Z')) {
        assert!(began.elapsed() < Duration::from_secs(30), "some of {pids} still run");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A child, an orphan, and a grandchild in a session of its own.
const FAMILY: &str = "echo $$ > pids; sleep 99 & echo $! >> pids; (sleep 99 & echo $! >> pids)
    setsid bash -c 'sleep 99 & echo $! >> pids; wait' & until [ $(wc -l < pids) = 4 ]; do sleep .01; done;";

#[test]
fn a_script_that_takes_too_long_is_killed_with_its_children() {
    let cases = [("extend a SCRIPT", Question::Run), ("pass_persist .1.3 SCRIPT", Question::Get(oid![1, 3]))];
    for (line, question) in cases {
        let (directory, mut runnable) = runnable(line, &format!("{FAMILY} wait"));
        runnable.time_limit = Duration::from_secs(2);
        assert_eq!(run_local(ask(&runnable, question)), Err("it was killed, because it took more than 2s".into()));
        await_deaths(&directory, 4);
    }
}

#[test]
fn a_script_that_prints_too_much_is_killed_with_its_children() {
    let (directory, extend) = runnable("extend a SCRIPT", &format!("{FAMILY} yes"));
    let Ok(Answer::Output(output)) = run_local(ask(&extend, Question::Run)) else { panic!() };
    assert_eq!((output.bytes.len(), output.complaint), (102_399, Some(process::too_much())));
    await_deaths(&directory, 4);
    for line in ["pass .1.3 SCRIPT", "pass_persist .1.3 SCRIPT"] {
        let (directory, pass) = runnable(line, &format!("{FAMILY} cat /dev/zero"));
        assert_eq!(run_local(ask(&pass, Question::Get(oid![1, 3]))), Err(process::too_much()));
        await_deaths(&directory, 4);
    }
}

#[test]
fn a_persistent_script_that_keeps_failing_is_not_started_for_each_question() {
    let script = "echo $$ >> pids; read; [ -e mended ] && echo PONG && read && read; echo NONE; exec sleep 99";
    let (directory, script) = runnable("pass_persist .1.3 SCRIPT", script);
    run_local(async {
        let (get, mut starts) = (async || ask(&script, Question::Get(oid![1, 3])).await, 0);
        while get().await == Err("it printed \"NONE\" in place of PONG".into()) {
            starts += 1;
            assert!(starts < 9);
        }
        await_deaths(&directory, starts);
        fs::write(directory.path().join("mended"), "").unwrap();
        while let Err(cause) = get().await {
            assert_eq!(cause, "it has failed, and is not started again yet");
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    });
}

/// Runs `test` with a socket to a runner, and gives the runner's outcome once that is closed.
fn with_runner(options: &Options, test: impl AsyncFnOnce(&mut BufReader<UnixStream>)) -> io::Result<()> {
    run_local(async {
        let (ours, theirs) = UnixStream::pair().unwrap();
        tokio::join!(serve(theirs, options, options.read_conf()), async { test(&mut BufReader::new(ours)).await }).0
    })
}

async fn order(socket: &mut BufReader<UnixStream>, script: &Script, question: Question) {
    let order = Order::Ask { ticket: 0, script: ScriptNumber::of(script), question: Box::new(question) };
    message::send(socket, &order).await.unwrap();
}

async fn outcome(socket: &mut BufReader<UnixStream>) -> Result<Answer, String> {
    message::receive::<Reply>(socket).await.unwrap().outcome
}

#[test]
fn only_what_the_runner_has_read_itself_is_run_and_only_as_configured() {
    let (directory, options) = files("extend old /bin/echo old\npass .1.3.6 SCRIPT", "touch ran");
    let [old, pass] = &scripts_of(&options)[..] else { panic!() };
    let ended = with_runner(&options, async |socket| {
        let set = |name, value| Question::Set(Box::new(VarBind { name, value }));
        for (script, question) in [
            (old, Question::Get(oid![1, 3, 6])),
            (pass, Question::Run),
            (pass, Question::GetNext(oid![1, 3, 7])),
            (pass, set(oid![1, 3], Value::Integer(1))),
            (pass, set(oid![1, 3, 6], Value::Null)),
        ] {
            order(socket, script, question).await;
            assert_eq!(outcome(socket).await, Err("it takes no such question".into()));
        }
        fs::write(&options.files[0], "extend new /bin/echo new").unwrap();
        let new = &scripts_of(&options)[0];
        for (known, unknown, output) in [(old, new, "old\n"), (new, old, "new\n")] {
            order(socket, unknown, Question::Run).await;
            assert!(outcome(socket).await.unwrap_err().contains("has not found its line"));
            order(socket, known, Question::Run).await;
            assert_eq!(outcome(socket).await, printed(output));
            message::send(socket, &Order::Reload).await.unwrap();
        }
        socket.write_all(b"/bin/true\n").await.unwrap();
    });
    assert_eq!(ended.unwrap_err().kind(), io::ErrorKind::InvalidData);
    assert!(!directory.path().join("ran").exists());
}

#[test]
fn only_so_many_scripts_run_at_once_and_none_beside_itself() {
    let lines = String::from_iter((0..MAX_RUNNING + 8).map(|number| format!("extend {number} SCRIPT {number}\n")));
    // Each waits until all turns are taken, and then notes how many are.
    let script = format!(
        "mkdir running.$1 || exit; until set -- $1 running.*; [ -e full -o $# -gt {MAX_RUNNING} ]; do sleep .1; done
         : > full; sleep .2; set -- $1 running.*; echo $(($# - 1)) >> counts; rmdir running.$1"
    );
    let (directory, options) = files(&lines, &script);
    let scripts = scripts_of(&options);
    _ = with_runner(&options, async |socket| {
        for script in [&scripts[0]].into_iter().chain(&scripts) {
            order(socket, script, Question::Run).await;
        }
        for _ in 0..=scripts.len() {
            assert_eq!(outcome(socket).await, printed(""));
        }
    });
    let counts = fs::read_to_string(directory.path().join("counts")).unwrap();
    assert_eq!(counts.lines().map(|count| count.parse().unwrap()).max(), Some(MAX_RUNNING));
}

#[test]
fn a_walk_ends_at_its_count_at_its_end_and_at_a_failure() {
    let script = "while read && echo PONG && read && read name; do last=${name##*.}
                  [ $last = 4 ] && exit; printf '.1.3.%s\ninteger\n1\n' $((last + 1)); done";
    let (_directory, script) = runnable("pass_persist .1.3 SCRIPT", script);
    run_local(async {
        // How far one walk gets depends on the time, so only where it must end is checked.
        for (after, end, count, most) in
            [(0, Oid::default(), 2, 2), (0, oid![1, 3, 3], 9, 3), (3, Oid::default(), 9, 2)]
        {
            let walk = Question::Walk { after: oid![1, 3, after], end: end.into(), count };
            let Ok(Answer::Steps(steps)) = ask(&script, walk).await else { panic!() };
            assert!((1..=most).contains(&steps.len()) && steps[0].is_ok(), "{steps:?}");
        }
        let outside = ask(&script, Question::Walk { after: oid![1, 4], end: Box::default(), count: 9 }).await;
        assert_eq!(outside, Ok(Answer::Steps(vec![Err("it takes no such question".into())])));
    });
}

#[test]
fn options_survive_the_command_line() {
    let files = vec!["-a b".into(), "c,d=".into()];
    let options = Options { files, search_path: vec!["/e".into()], user: Some("f".into()), group: None };
    assert_eq!(Options::parse_from([NAME.into()].into_iter().chain(options.to_arguments())), options);
}

proptest! {
    #![proptest_config(crate::tests::seeded())]

    #[test]
    fn any_string_is_one_argument_or_one_line_and_can_be_read_back(bytes in "[ -~]*|(?s).*") {
        let written = VarBind { name: oid![1, 3], value: Value::OctetString(bytes.as_bytes().into()) };
        let question = Question::Set(Box::new(written.clone()));
        let call = Call::of(&question, &[1]).unwrap();
        prop_assert_eq!(call.lines().split(|c: char| c.is_control()).count(), 5);
        let echoed = call.arguments()[1..].join("\n") + "\n";
        let read = parse_output(&Call::Get(&written.name), echoed.as_bytes());
        prop_assert_eq!(read, Ok(Answer::Found(Some(Box::new(written)))));
    }

    #[test]
    fn no_output_causes_a_panic(
        output in "[0-9.]{0,12}\n(integer64|octet|objectid|ipaddress|counter|\\PC{0,9})\n[-+0-9. xé]{0,30}",
    ) {
        if let Ok(Answer::Found(Some(found))) = parse_output(&Call::Get(&oid![1, 3]), output.as_bytes()) {
            prop_assert!(found.name.len() >= 2);
        }
    }
}
