import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollIoHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * Many peers in one process, each of which has random bytes echoed. Arguments: the gateway's key, host and port, and
 * the count. It writes the peers' public keys to a file, and takes each further step when a file of that name appears.
 */
public final class Crowd {
    private static final Duration PATIENCE = Duration.ofSeconds(120);
    private static final int ROUNDS = 100;
    private static final int BYTES = 50_000;

    private Crowd() {}

    public static void main(String[] arguments) throws Exception {
        InetSocketAddress address = new InetSocketAddress(arguments[1], Integer.parseInt(arguments[2]));
        Peer gateway = Peer.of("core", PublicKey.parse(arguments[0]), address);
        List<PrivateKey> keys = new ArrayList<>();
        while (keys.size() < Integer.parseInt(arguments[3])) {
            keys.add(PrivateKey.generate());
        }
        Files.write(Path.of("keys"), keys.stream().map(key -> key.publicKey().toString()).toList());

        awaitFile("dial");
        EventLoopGroup loops = new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());
        List<Callable<Void>> errands = new ArrayList<>();
        for (PrivateKey key : keys) {
            Endpoint endpoint = Endpoint.builder(key).loops(loops).peer(gateway).start();
            errands.add(() -> echo(endpoint));
        }

        awaitFile("talk");
        ExecutorService threads = Executors.newCachedThreadPool();
        int code = 1;
        try {
            for (Future<Void> errand : threads.invokeAll(errands)) {
                errand.get();
            }
            code = 0;
        } catch (ExecutionException e) {
            e.printStackTrace();
        }
        System.exit(code);
    }

    private static Void echo(Endpoint endpoint) throws IOException {
        byte[] noise = new byte[BYTES];
        try (BlockingFlow flow = endpoint.connect("lab", null, FlowSpec.stream(), PATIENCE)) {
            flow.output().write('e');
            for (int round = 0; round < ROUNDS; round++) {
                new Random().nextBytes(noise);
                flow.output().write(noise);
                if (!Arrays.equals(flow.input().readNBytes(BYTES), noise)) {
                    throw new IOException("the echo differs");
                }
            }
            flow.finish();
        }
        return null;
    }

    private static void awaitFile(String name) throws InterruptedException {
        for (long waitedMs = 0; !Files.exists(Path.of(name)); waitedMs += 10) {
            if (waitedMs > PATIENCE.toMillis()) {
                throw new IllegalStateException("no file " + name);
            }
            Thread.sleep(10);
        }
    }
}
