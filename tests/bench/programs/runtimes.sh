# shellcheck shell=bash disable=SC2154  # run.sh sets the rest.
# The programs that the language runtimes run.

run_cpython() {
  "${preload[@]}" /usr/bin/python3 - "$BENCH_SECONDS" "$threads" <<'PYTHON'
import os, sys, time
from concurrent.futures import ThreadPoolExecutor
zero, threads = os.open("/dev/zero", os.O_RDONLY), int(sys.argv[2])
def read_until(end: float) -> int:
    calls = 0
    while not calls or time.monotonic() < end:
        assert os.read(zero, 1) == b"\0"
        calls += 1
    return calls
start, cpu = time.monotonic(), time.process_time()
with ThreadPoolExecutor(threads) as pool:
    print("ops", sum(pool.map(read_until, [start + float(sys.argv[1])] * threads)))
print("seconds", time.monotonic() - start)
print("cpu_seconds", time.process_time() - cpu)
PYTHON
}

run_python_executor() {
  "${preload[@]}" /usr/bin/python3 - "$BENCH_SECONDS" <<'PYTHON'
import sys, time
from concurrent.futures import ThreadPoolExecutor
start, cpu, ops = time.monotonic(), time.process_time(), 0
with ThreadPoolExecutor(4) as pool:
    while not ops or time.monotonic() < start + float(sys.argv[1]):
        assert pool.submit(abs, -ops).result() == ops
        ops += 1
print(f"ops {ops}\nseconds {time.monotonic() - start}\ncpu_seconds {time.process_time() - cpu}")
PYTHON
}

run_python_queues() {
  checked /usr/bin/python3 -c '
import queue, threading
count, queues = 12000, [queue.Queue(16) for _ in range(4)]
def stage(source, sink):
    for _ in range(count): sink.put(source() + 1)
for source, sink in zip([int] + [q.get for q in queues], queues):
    threading.Thread(target=stage, args=(source, sink)).start()
if sum(queues[-1].get() for _ in range(count)) == 4 * count: print("ok")'
}

run_python_processes() {
  checked /usr/bin/python3 -c '
import multiprocessing
with multiprocessing.Pool(4) as pool:
    if sum(pool.imap(abs, range(5000))) == 2500 * 4999: print("ok")'
}

run_tcl() {
  cat >scratch/send.tcl <<'TCL'
package require Thread
set peer [thread::create {proc next {n} {incr n}; thread::wait}]
proc converse {peer seconds} {
  set start [clock microseconds]
  set ops 0
  while {!$ops || [clock microseconds] < $start + $seconds * 1e6} {
    if {[thread::send $peer [list next $ops]] != [incr ops]} {exit 1}
  }
  puts "ops $ops\nseconds [expr {([clock microseconds] - $start) / 1e6}]"
}
converse $peer [lindex $argv 0]
TCL
  timed tclsh scratch/send.tcl "$BENCH_SECONDS"
  cat scratch/output
}

compile_java() {
  cat >Tasks.java <<'JAVA'
import java.util.concurrent.*;
class Tasks {
    static long handOver(ExecutorService pool, double seconds) throws Exception {
        long tasks = 0;
        for (long end = System.nanoTime() + (long) (seconds * 1e9); System.nanoTime() < end;) {
            long task = tasks;
            if (pool.submit(() -> task + 1).get() != ++tasks) throw new AssertionError();
        }
        return tasks;
    }
    static long cpu() { return ProcessHandle.current().info().totalCpuDuration().get().toNanos(); }
    public static void main(String[] words) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(4);
        double seconds = Double.parseDouble(words[0]);
        long early = handOver(pool, seconds / 2), cpu = cpu(), start = System.nanoTime();
        long ops = handOver(pool, seconds), took = System.nanoTime() - start;
        System.out.printf("ops %d%nall_ops %d%nseconds %f%ncpu_seconds %f%n",
                          ops, early + ops, took / 1e9, (cpu() - cpu) / 1e9);
        pool.shutdown();
    }
}
JAVA
  javac Tasks.java
}

run_node() {
  "${preload[@]}" node - "$BENCH_SECONDS" <<'JAVASCRIPT'
const { stat } = require("fs/promises"), assert = require("assert");
const start = performance.now(), cpu = process.cpuUsage();
let ops = 0;
async function keepAsking() {
  do { assert((await stat("scratch")).isDirectory()); ops++; }
  while (performance.now() < start + process.argv[2] * 1e3);
}
Promise.all(Array.from({ length: 16 }, keepAsking)).then(() => {
  const { user, system } = process.cpuUsage(cpu), seconds = (performance.now() - start) / 1e3;
  console.log(`ops ${ops}\nseconds ${seconds}\ncpu_seconds ${(user + system) / 1e6}`);
});
JAVASCRIPT
}

run_node_deflate() {
  checked node -e '
const zlib = require("zlib"), assert = require("assert");
const deflate = require("util").promisify(zlib.deflate);
const input = Buffer.alloc(2000, "a line of text "), expected = zlib.deflateSync(input);
async function chain() {
  for (let i = 0; i < 60; i++) assert(expected.equals(await deflate(input)));
}
Promise.all(Array.from({ length: 32 }, chain)).then(() => console.log("ok"));'
}

run_node_crypto() {
  checked node -e '
const crypto = require("crypto"), assert = require("assert");
const derive = require("util").promisify(crypto.hkdf), words = ["sha256", "key", "salt", "", 512];
const expected = Buffer.from(crypto.hkdfSync(...words));
async function chain() {
  for (let i = 0; i < 300; i++) assert(expected.equals(Buffer.from(await derive(...words))));
}
Promise.all(Array.from({ length: 16 }, chain)).then(() => console.log("ok"));'
}

run_ruby() {
  checked ruby --disable-gems -e '
queue, count = SizedQueue.new(16), 25_000
producers = Array.new(4) { Thread.new { count.times { |n| queue << n } } }
consumers = Array.new(4) { Thread.new { count.times.sum { queue.pop } } }
puts "ok" if consumers.sum(&:value) == 2 * count * (count - 1)'
}

run_perl() {
  # shellcheck disable=SC2016  # The variables are Perl's.
  checked perl -Mthreads -MThread::Queue -e '
my ($queue, $count, $sum) = (Thread::Queue->new, 16000, 0);
$queue->limit = 64;
my @workers = map { async { my $part = 0; while (my $n = $queue->dequeue) { $part += $n } $part } } 1 .. 4;
$queue->enqueue($_) for 1 .. $count;
$queue->end;
$sum += $_->join for @workers;
print "ok\n" if $sum == $count * ($count + 1) / 2;'
}

run_guile() {
  checked guile-3.0 --no-auto-compile -c '
(use-modules (ice-9 threads))
(define table (make-hash-table))
(define mutex (make-mutex))
(define (count-words _)
  (do ((n 0 (1+ n))) ((= n 20000))
    (let ((word (string->symbol (number->string (modulo n 1000)))))
      (with-mutex mutex (hashq-set! table word (1+ (hashq-ref table word 0)))))))
(n-par-for-each 4 count-words (iota 4))
(when (= 80000 (hash-fold (lambda (word count sum) (+ count sum)) 0 table)) (display "ok\n"))'
}
