package dev.flowgate.mappings;

import dev.flowgate.mappings.Mapping.Protocol;
import dev.flowgate.mappings.Scan.Content;
import dev.flowgate.mappings.Value.Entry;
import dev.flowgate.mappings.Value.Table;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads and validates configuration files. It keeps nothing between loads, and any thread may call it. */
public final class ConfigurationLoader {
    static final int MAX_FILE_BYTES = 1 << 20;

    private final ObjLongConsumer<String> congestionCheck;
    private final Placeholders placeholders;

    /**
     * Makes a loader.
     *
     * @param congestionCheck is given each peer's controller and its rate in bits per second, or 0 for none; it throws
     *     an {@link IllegalArgumentException} that says what to do if it has no such controller or the rate is wrong
     * @param environment gives a variable's value, or null if it is not set
     */
    public ConfigurationLoader(
            ObjLongConsumer<String> congestionCheck, Function<String, @Nullable String> environment) {
        this.congestionCheck = congestionCheck;
        this.placeholders = new Placeholders(environment);
    }

    /** Returns what the file says, or throws with all that is wrong with it, its key file and the files it includes. */
    public Configuration load(Path file) throws ConfigurationException {
        return load(file, new Sources());
    }

    /** Loads likewise, and notes in {@code sources} all that it reads or looks for, also when it throws. */
    public Configuration load(Path file, Sources sources) throws ConfigurationException {
        Report report = new Report(file);
        SpringProperties spring = new SpringProperties(folderOf(file), placeholders, report);
        YamlTree yaml = new YamlTree();
        Section flowgate = split(document(sources.read(file, MAX_FILE_BYTES), yaml, report), spring, report);
        Addresses addresses = new Addresses();
        spring.reservePorts(addresses);

        Optional<String> name =
                flowgate.required("name", "what this gateway calls itself").as(Names::gateway);
        Optional<Key> key = flowgate.required("key-file", "the file that `flowgate keygen FILE` wrote")
                .as(text -> key(folderOf(file), text, sources));
        Address listen = addresses
                .listen(
                        flowgate.optional("listen"),
                        Set.of(Protocol.UDP, Protocol.TCP),
                        "flowgate.listen (UDP and TCP)")
                .orElse(null);
        Includes includes = new Includes(sources, yaml, placeholders);
        includes.read(flowgate, report);
        PeersReader peersReader =
                new PeersReader(congestionCheck, key.map(Key::secret).orElse(null), listen != null);
        List<PeerEntry> peers = peersReader.read(includes.peers());
        AllowReader allowReader = new AllowReader(peersReader.names(), includes.isComplete());
        Settings settings = settings(flowgate, allowReader);
        boolean diagnostics = !settings.diagnostics().patterns().isEmpty();
        List<Mapping> mappings = new MappingsReader(allowReader, addresses, diagnostics).read(includes.mappings());
        flowgate.finish();

        report.throwIfAnyError();
        return new Configuration(
                file,
                name.orElseThrow(),
                key.orElseThrow().file(),
                listen,
                peers,
                mappings,
                settings,
                spring.values(),
                report.warnings());
    }

    /** What the file's paths are relative to. A symbolic link is not followed: a ConfigMap's leads to a dated folder. */
    static Path folderOf(Path file) {
        return file.toAbsolutePath().resolveSibling("");
    }

    private static Table document(Content content, YamlTree yaml, Report report) throws ConfigurationException {
        String text;
        try {
            text = content.text();
        } catch (IOException e) {
            throw report.fatal(0, "the file " + e.getMessage());
        }
        if (RinaGwFile.isOne(text)) {
            throw report.fatal(0, "this is a rina-gw file: name it under `include:` in a gateway's YAML file");
        }
        if (yaml.parse(text, report) instanceof Table table) {
            return table;
        }
        throw notAConfiguration(report);
    }

    /** Hands Spring its keys and returns ours. */
    private Section split(Table document, SpringProperties spring, Report report) throws ConfigurationException {
        List<String> roots = Stream.concat(Stream.of(TopLevel.ROOT), SpringProperties.ROOTS.stream())
                .toList();
        TopLevel top = TopLevel.of(document, report);
        for (Entry entry : top.others()) {
            String[] parts = entry.key().split("\\.", 2);
            String root = parts[0].toLowerCase(Locale.ROOT);
            if (SpringProperties.ROOTS.contains(root)) {
                spring.add(new Entry(entry.line(), parts.length == 1 ? root : root + "." + parts[1], entry.value()));
            } else {
                String advice = root.equals("include") ? "indent it under flowgate" : Spelling.advice(root, roots);
                report.error(entry.line(), "unknown key " + Printable.quote(entry.key()) + " at the top: " + advice);
            }
        }
        Table flowgate = top.flowgate().orElseThrow(() -> notAConfiguration(report));
        return new Section(TopLevel.ROOT, flowgate, placeholders, report);
    }

    private static ConfigurationException notAConfiguration(Report report) {
        return report.fatal(
                0, "the file has no `flowgate:` block: start one, with name and key-file indented under it");
    }

    private static Key key(Path folder, String text, Sources sources) {
        if (text.endsWith("=") && KeyFile.canonical(text).isPresent()) {
            throw new IllegalArgumentException("write the path of the key's file here, not the key");
        }
        try {
            Path file = folder.resolve(text);
            return new Key(file, KeyFile.read(file, sources));
        } catch (InvalidPathException e) {
            throw new IllegalArgumentException("this is not a path (" + e.getReason() + ")", e);
        } catch (IOException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    private static Settings settings(Section flowgate, AllowReader allowReader) {
        Settings defaults = Settings.DEFAULT;
        return new Settings(
                flowgate.optional("open-timeout").as(Quantities::duration).orElse(defaults.openTimeout()),
                flowgate.optional("max-pending-opens").as(Quantities::count).orElse(defaults.maxPendingOpens()),
                flowgate.optional("connect-timeout").as(Quantities::duration).orElse(defaults.connectTimeout()),
                flowgate.optional("resume-timeout").as(Quantities::duration).orElse(defaults.resumeTimeout()),
                flowgate.optional("max-flows").as(Quantities::count).orElse(defaults.maxFlows()),
                flowgate.optional("max-flows-per-link").as(Quantities::count).orElse(defaults.maxFlowsPerLink()),
                flowgate.optional("memory-budget")
                        .as(Quantities::sizeOrAuto)
                        .flatMap(size -> size)
                        .orElse(null),
                flowgate.optional("gso").as(Quantities::flag).orElse(defaults.gso()),
                flowgate.optional("epoll").as(Quantities::flag).orElse(defaults.epoll()),
                flowgate.optional("drain-timeout").as(Quantities::duration).orElse(defaults.drainTimeout()),
                flowgate.optional("access-log").as(Quantities::flag).orElse(defaults.accessLog()),
                diagnostics(flowgate.optional("diagnostics"), allowReader));
    }

    private static AllowList diagnostics(Field field, AllowReader allowReader) {
        Optional<Section> section = field.isGiven() ? field.section("diagnostics") : Optional.empty();
        Optional<AllowList> allow = section.map(keys -> allowReader.read(keys.optional("allow")));
        section.ifPresent(Section::finish);
        return allow.orElse(Settings.DEFAULT.diagnostics());
    }

    private record Key(Path file, String secret) {
        @Override
        public String toString() {
            return "the key in " + file;
        }
    }
}
