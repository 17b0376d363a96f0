//! Decode, look up and encode, for one value: `cargo bench --features internals --bench hot_path`.
//!
//! The figures include the master's side of the codec, and no system call.

use criterion::{Criterion, criterion_group, criterion_main};
use kmibd::internals::hot_path::HotPath;

fn get_next(criterion: &mut Criterion) {
    for rows in [2001, 1_000_000] {
        let (mut path, mut row) = (HotPath::new(rows), 0);
        criterion.bench_function(&format!("step of a walk, {rows} rows"), |bencher| {
            bencher.iter(|| row = path.row_after(row) % rows);
        });
        criterion.bench_function(&format!("search, {rows} rows"), |bencher| {
            bencher.iter(|| row = (path.row_after(row) + 617_293) % rows);
        });
    }
}

criterion_group!(benches, get_next);
criterion_main!(benches);
