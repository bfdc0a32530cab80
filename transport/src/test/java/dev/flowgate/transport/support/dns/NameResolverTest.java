package dev.flowgate.transport.support.dns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flowgate.transport.support.dns.NameServer.Query;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.api.parallel.ResourceAccessMode;
import org.junit.jupiter.api.parallel.ResourceLock;
import org.junit.jupiter.api.parallel.ResourceLockTarget;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The resolver with files and a name server of the test's own. */
@Execution(ExecutionMode.CONCURRENT)
@ResourceLock(value = NameResolverTest.THREADS, mode = ResourceAccessMode.READ, target = ResourceLockTarget.CHILDREN)
class NameResolverTest {
    /** The tests that count resolver threads take this lock for themselves. The others share it. */
    static final String THREADS = "resolver threads";

    private static final int A_DAY = 86_400;

    private final List<AutoCloseable> opened = new ArrayList<>();
    private NameServer server;
    private Path hosts;
    private Path resolvConf;
    private NameResolver resolver;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        server = newServer();
        hosts = Files.writeString(folder.resolve("hosts"), "");
        resolvConf = Files.writeString(folder.resolve("resolv.conf"), server.line());
        resolver = NameResolver.fromFiles(hosts, resolvConf);
    }

    @AfterEach
    void stop() throws Exception {
        for (AutoCloseable each : opened) {
            each.close();
        }
    }

    @Test
    @ResourceLock(THREADS)
    void aLiteralIsReportedAtOnceWithoutAThread() {
        Set<Thread> before = resolverThreads();

        assertThat(watch("192.0.2.1").last().addresses()).hasToString("[/192.0.2.1]");
        assertThat(((Inet6Address) watch("fe80::1%7").last().addresses().get(0)).getScopeId())
                .isEqualTo(7);
        assertThat(before).containsAll(resolverThreads());
    }

    @Test
    @ResourceLock(THREADS)
    void allNamesShareOneThreadWhichEndsWithTheLastWatch() throws Exception {
        Set<Thread> before = resolverThreads();
        for (int n = 0; n < 5; n++) {
            server.records.put("n" + n + ".test", List.of("192.0.2." + n));
            watch("n" + n + ".test").awaitAddresses("192.0.2." + n);
        }
        assertThat(resolverThreads())
                .filteredOn(thread -> !before.contains(thread))
                .hasSize(1);

        stop();

        patiently().until(() -> before.containsAll(resolverThreads()));
    }

    @Test
    void bothFamiliesFollowAShortTtlFromNewSourcePorts() {
        server.records.put("db.test", List.of("2001:db8::1", "192.0.2.2", "192.0.2.1"));
        Reports db = watch("DB.test");
        db.awaitAddresses("192.0.2.1", "192.0.2.2", "2001:db8::1");
        server.records.put("db.test", List.of("2001:db8::2"));
        db.awaitAddresses("2001:db8::2");
        server.records.put("db.test", List.of("192.0.2.3"));
        db.awaitAddresses("192.0.2.3");

        assertThat(server.queries.stream().map(Query::sourcePort).distinct()).hasSizeGreaterThan(1);
    }

    @Test
    void aTtlOfZeroDoesNotFloodTheServer() {
        long startNs = System.nanoTime();
        server.records.put("db.test", List.of("192.0.2.1"));
        watch("db.test");

        patiently().until(() -> server.queries.size() > 2);

        assertThat(Duration.ofNanos(System.nanoTime() - startNs)).isGreaterThanOrEqualTo(Duration.ofSeconds(2));
    }

    /** 2 is SERVFAIL and 5 is REFUSED. With 0 the server is silent. */
    @ParameterizedTest
    @ValueSource(ints = {0, 2, 5})
    void theLastAnswerOutlivesAnOutage(int errorCode) throws IOException {
        Files.writeString(resolvConf, server.line() + "options timeout:1\n");
        server.records.put("db.test", List.of("192.0.2.1"));
        Reports db = watch("db.test");
        db.awaitAddresses("192.0.2.1");

        server.errorCode = errorCode;
        server.drops = query -> errorCode == 0;
        patiently().until(() -> db.last().failure() != null);
        assertThat(db.lastAddresses()).containsExactly("192.0.2.1");

        server.records.put("db.test", List.of("192.0.2.2"));
        server.errorCode = 0;
        server.drops = query -> false;
        db.awaitAddresses("192.0.2.2");
    }

    @Test
    void aDenialEndsTheLastAnswer() {
        server.records.put("db.test", List.of("192.0.2.1"));
        Reports db = watch("db.test");
        db.awaitAddresses("192.0.2.1");

        server.records.clear();

        db.awaitAddresses();
        assertThat(db.last().failure()).isEqualTo("no such name");
    }

    @Test
    void aLostAaaaReplyNeitherHoldsUpNorErasesAnything() throws IOException {
        Files.writeString(resolvConf, server.line() + "options timeout:30\n");
        server.records.put("db.test", List.of("192.0.2.1", "2001:db8::1"));
        Reports db = watch("db.test");
        db.awaitAddresses("192.0.2.1", "2001:db8::1");

        server.drops = query -> query.type() == NameServer.AAAA;
        server.records.put("db.test", List.of("192.0.2.2"));

        db.awaitAddresses("192.0.2.2", "2001:db8::1");
    }

    @Test
    void silentNamesDelayNoOther() throws IOException {
        Files.writeString(resolvConf, server.line() + "options timeout:30\n");
        server.drops = query -> query.name().startsWith("silent");
        server.records.put("db.test", List.of("192.0.2.1"));
        List<Reports> silent =
                IntStream.range(0, 20).mapToObj(n -> watch("silent" + n)).toList();

        watch("db.test").awaitAddresses("192.0.2.1");

        assertThat(silent).allMatch(reports -> reports.all.isEmpty());
    }

    @Test
    void editsOfBothFilesOverrideALongTtl() throws IOException {
        server.ttlSeconds = A_DAY;
        server.records.put("db.test", List.of("192.0.2.1"));
        Reports db = watch("db.test");
        db.awaitAddresses("192.0.2.1");

        NameServer second = newServer();
        second.ttlSeconds = A_DAY;
        second.records.put("db.test", List.of("192.0.2.2"));
        Files.writeString(resolvConf, second.line());
        db.awaitAddresses("192.0.2.2");

        Files.writeString(hosts, "2001:db8::3 db.test\n192.0.2.3 other DB.test # a comment\n");
        db.awaitAddresses("192.0.2.3", "2001:db8::3");
        Files.delete(hosts);
        db.awaitAddresses("192.0.2.2");
    }

    @Test
    void searchDomainsComeFirstOnlyBelowNdots() throws IOException {
        Files.writeString(resolvConf, server.line() + "search a.test b.test\noptions rotate ndots:2\n");
        for (String name : List.of("db.eu", "db.eu.west")) {
            server.records.put(name, List.of("192.0.2.1"));
            server.records.put(name + ".b.test", List.of("192.0.2.2"));
        }

        watch("db.eu").awaitAddresses("192.0.2.2");
        watch("db.eu.").awaitAddresses("192.0.2.1");
        watch("db.eu.west").awaitAddresses("192.0.2.1");
    }

    @Test
    void theNextServerIsAskedAfterSilenceOrADenial() throws IOException {
        NameServer second = newServer();
        Files.writeString(resolvConf, server.line() + second.line());
        server.drops = query -> query.name().equals("dropped.test");
        second.records.put("dropped.test", List.of("192.0.2.1"));
        second.records.put("denied.test", List.of("192.0.2.2"));

        watch("dropped.test").awaitAddresses("192.0.2.1");
        watch("denied.test").awaitAddresses("192.0.2.2");
    }

    @Test
    void anAliasIsFollowedAndALoopOfThemEnds() {
        server.aliases.put("db.test", "real.test");
        server.aliases.put("loop.test", "pool.test");
        server.aliases.put("pool.test", "loop.test");
        server.records.put("real.test", List.of("192.0.2.1"));

        watch("db.test").awaitAddresses("192.0.2.1");
        watch("loop.test").awaitAddresses();
    }

    @Test
    void aTruncatedAnswerIsFetchedOverTcpAndCutShort() {
        List<String> many =
                IntStream.range(0, 100).mapToObj(n -> "192.0.2." + n).toList();
        server.records.put("db.test", many);

        watch("db.test").awaitAddresses(many.subList(0, 64).toArray(String[]::new));
    }

    @Test
    void localhostIsBothLoopbacksUnlessItIsListed() throws IOException {
        Reports localhost = watch("localhost");
        localhost.awaitAddresses("127.0.0.1", "::1");

        Files.writeString(hosts, "127.0.0.1 localhost\n");

        localhost.awaitAddresses("127.0.0.1");
        assertThat(server.queries).isEmpty();
    }

    @Test
    void theSystemsResolverIsAskedForWhatDnsDoesNotKnow() {
        Semaphore stuck = new Semaphore(0);
        List<String> asked = new CopyOnWriteArrayList<>();
        resolver = new NameResolver(new NameResolver.Sources(hosts, resolvConf, name -> {
            asked.add(name);
            if (name.equals("stuck.test")) {
                stuck.acquireUninterruptibly();
                throw new UnknownHostException(name);
            }
            return new InetAddress[] {InetAddress.getByName("192.0.2.9")};
        }));
        opened.add(() -> stuck.release(100));
        server.records.put("db.test", List.of("192.0.2.1"));

        watch("stuck.test").awaitAddresses();
        watch("printer.local").awaitAddresses("192.0.2.9");
        watch("db.test").awaitAddresses("192.0.2.1");

        assertThat(asked).containsOnlyOnce("stuck.test").doesNotContain("db.test");
    }

    private NameServer newServer() throws IOException {
        NameServer made = new NameServer();
        opened.add(made);
        return made;
    }

    private Reports watch(String host) {
        Reports reports = new Reports();
        opened.add(resolver.watch(host, reports.all::add));
        return reports;
    }

    private static Set<Thread> resolverThreads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("flowgate-dns"))
                .collect(Collectors.toSet());
    }

    /** Shorter than the longest timeout of a query, so that a test which sets that one cannot pass by waiting it out. */
    private static ConditionFactory patiently() {
        return await().atMost(Duration.ofSeconds(25));
    }

    private static final class Reports {
        final List<Resolution> all = new CopyOnWriteArrayList<>();

        Resolution last() {
            return all.get(all.size() - 1);
        }

        List<String> lastAddresses() {
            return last().addresses().stream().map(NetUtil::toAddressString).toList();
        }

        void awaitAddresses(String... expected) {
            patiently().untilAsserted(() -> {
                assertThat(all).isNotEmpty();
                assertThat(lastAddresses()).containsExactly(expected);
            });
        }
    }
}
