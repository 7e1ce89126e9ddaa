//! One turn of one actor, on a thread of the pool.

use super::mailboxes::{Job, Resident};
use super::{close_idle, schedule};
use crate::runtime::unix_time;
use crate::server::Shared;
use servy::adapter::{ALARM_RETRY_MS, Address, Aftermath, Database, Instance, Reply};
use servy::host::Level;
use servy::{Error, Result};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How many databases stay open between turns. Each takes two file descriptors.
const KEPT_OPEN: usize = 128;

/// The messages of one turn share one write to the disk, so their replies wait for the last of them.
const LONGEST_TURN: Duration = Duration::from_millis(5);

pub(super) fn take(shared: &Arc<Shared>, address: Address) {
    let (resident, jobs) = shared.actors.mailboxes.take(&address);
    let is_only_asked = |job: &Job| matches!(job, Job::Message(envelope, _) if envelope.only_if_exists);
    let (resident, left) = match resident {
        None if jobs.iter().all(is_only_asked) && !shared.actors.folder.has(&address) => {
            jobs.into_iter().for_each(|job| answer(job, Ok(Reply::default())));
            (None, Vec::new())
        }
        resident => match resident.map_or_else(|| open(shared, &address), Ok) {
            Ok(mut resident) => {
                let left = work(shared, &address, &mut resident, jobs);
                (Some(resident), left)
            }
            Err(error) => {
                fail(shared, &address, jobs, &error);
                (None, Vec::new())
            }
        },
    };
    let resident = resident.filter(|_| !shared.actors.mailboxes.is_crowded(KEPT_OPEN + 2 * super::THREADS));
    if shared.actors.mailboxes.release(&address, resident, left) {
        schedule(shared, address);
    }
}

fn open(shared: &Arc<Shared>, address: &Address) -> Result<Resident> {
    close_idle(shared, KEPT_OPEN);
    let instance = Instance::new(shared.actors.registry.find(&address.kind)?, address.key.clone());
    shared.actors.index.add(address)?;
    Ok(Resident { instance, db: shared.actors.folder.open(address)? })
}

/// Returns the jobs that it did not reach.
fn work(
    shared: &Arc<Shared>,
    address: &Address,
    Resident { instance, db }: &mut Resident,
    jobs: Vec<Job>,
) -> Vec<Job> {
    let (host, start) = (crate::runtime::host(shared), Instant::now());
    let mut after = Aftermath::default();
    let mut outcomes = Vec::new();
    let committed = db.transaction(&mut || {
        for job in &jobs {
            outcomes.push(match job {
                Job::Message(envelope, _) => instance.deliver(&host, db, envelope, &mut after),
                Job::Alarm => {
                    instance.alarm(&host, db, &mut after);
                    Ok(Reply::default())
                }
            });
            if start.elapsed() > LONGEST_TURN {
                break;
            }
        }
        if matches!(after.alarm, Some(Some(_))) { shared.actors.alarms.list(address) } else { Ok(()) }
    });
    let mut jobs = jobs;
    let left = jobs.split_off(outcomes.len().max(1).min(jobs.len()));
    if let Err(error) = committed {
        instance.forget();
        fail(shared, address, jobs, &error);
        return left;
    }
    after.alarm.inspect(|&due| shared.actors.alarms.set(address, due));
    if !after.effects.is_empty() {
        // Always the same thread, so that one actor's casts keep their order.
        let index =
            BuildHasherDefault::<DefaultHasher>::new().hash_one(address) as usize % shared.workers().len();
        shared.workers()[index].assign(crate::worker::Job::Effects(after.effects), shared);
    }
    jobs.into_iter().zip(outcomes).for_each(|(job, outcome)| answer(job, outcome));
    left
}

fn fail(shared: &Arc<Shared>, address: &Address, jobs: Vec<Job>, error: &Error) {
    if jobs.iter().any(|job| matches!(job, Job::Alarm)) {
        shared.log(Level::Error, &format!("The timers of {} cannot run: {error}", address.kind));
        shared.actors.alarms.set(address, Some(unix_time().as_millis() as u64 + ALARM_RETRY_MS));
    }
    jobs.into_iter().for_each(|job| answer(job, Err(error.clone())));
}

fn answer(job: Job, outcome: Result<Reply>) {
    if let Job::Message(_, caller) = job {
        _ = caller.send(outcome);
    }
}
