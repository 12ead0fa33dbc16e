# shellcheck shell=bash
# HotSpot parks its threads, for monitors, executors and collections alike, on pthread condvars.
cat >Handoffs.java <<'JAVA'
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

public class Handoffs {
    private static long total;

    private static synchronized void add(long amount) {
        total += amount;
    }

    public static void main(String[] arguments) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(8);
        for (int i = 1; i <= 200_000; i++) {
            int amount = i;
            var task = pool.submit(() -> add(amount));
            if (i % 20 == 0) task.get();
            if (i % 20_000 == 0) System.gc();
        }
        pool.shutdown();
        System.out.println(pool.awaitTermination(1, TimeUnit.MINUTES) ? total : -1);
    }
}
JAVA
javac -Xlint:all -Werror Handoffs.java
for collector in G1 Parallel Z; do
  expect "sum with $collector" "$(preloaded java -Xmx128m "-XX:+Use${collector}GC" Handoffs)" \
    $((200000 * 200001 / 2))
done
