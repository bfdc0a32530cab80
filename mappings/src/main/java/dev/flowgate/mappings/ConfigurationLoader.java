package dev.flowgate.mappings;

import dev.flowgate.mappings.files.FileScan.Content;
import dev.flowgate.mappings.files.KeyFile;
import dev.flowgate.mappings.files.TextFile;
import dev.flowgate.mappings.files.WatchedFiles;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Mapping.Protocol;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.reading.IncludeReader;
import dev.flowgate.mappings.reading.MappingsReader;
import dev.flowgate.mappings.reading.PeerReferenceReader;
import dev.flowgate.mappings.reading.PeersReader;
import dev.flowgate.mappings.reading.RinaGwReader;
import dev.flowgate.mappings.reading.SpringPropertiesReader;
import dev.flowgate.mappings.reading.TopLevelKeys;
import dev.flowgate.mappings.syntax.KeyRedaction;
import dev.flowgate.mappings.syntax.Quantities;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.AddressValidator;
import dev.flowgate.mappings.validation.Field;
import dev.flowgate.mappings.validation.NameRules;
import dev.flowgate.mappings.validation.Placeholders;
import dev.flowgate.mappings.validation.Section;
import dev.flowgate.mappings.yaml.YamlParser;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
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
        return load(file, new WatchedFiles());
    }

    /** Loads likewise, and notes in {@code sources} all that it reads or looks for, also when it throws. */
    public Configuration load(Path file, WatchedFiles sources) throws ConfigurationException {
        ProblemCollector report = new ProblemCollector(file);
        SpringPropertiesReader spring = new SpringPropertiesReader(folderOf(file), placeholders, report);
        YamlParser yaml = new YamlParser();
        Section flowgate = split(document(sources.read(file, TextFile.MAX_BYTES), yaml, report), spring, report);
        AddressValidator addresses = new AddressValidator();
        spring.reservePorts(addresses);

        Optional<String> name =
                flowgate.required("name", "what this gateway calls itself").as(NameRules::gateway);
        Optional<LoadedKey> key = flowgate.required("key-file", "the file that `flowgate keygen FILE` wrote")
                .as(text -> key(folderOf(file), text, sources));
        Address listen = addresses
                .listen(
                        flowgate.optional("listen"),
                        Set.of(Protocol.UDP, Protocol.TCP),
                        "flowgate.listen (UDP and TCP)")
                .orElse(null);
        IncludeReader includes = new IncludeReader(sources, yaml, placeholders);
        includes.read(flowgate, report);
        PeersReader peersReader =
                new PeersReader(congestionCheck, key.map(LoadedKey::secret).orElse(null), listen != null);
        List<PeerEntry> peers = peersReader.read(includes.peers());
        PeerReferenceReader allowReader = new PeerReferenceReader(peersReader.names(), includes.isComplete());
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

    private static Block document(Content content, YamlParser yaml, ProblemCollector report)
            throws ConfigurationException {
        String text;
        try {
            text = content.text();
        } catch (IOException e) {
            throw report.fatal(0, "the file " + e.getMessage());
        }
        if (RinaGwReader.isOne(text)) {
            throw report.fatal(0, "this is a rina-gw file: name it under `include:` in a gateway's YAML file");
        }
        if (yaml.parse(text, report) instanceof Block table) {
            return table;
        }
        throw notAConfiguration(report);
    }

    /** Hands Spring its keys and returns ours. */
    private Section split(Block document, SpringPropertiesReader spring, ProblemCollector report)
            throws ConfigurationException {
        List<String> roots = Stream.concat(Stream.of(TopLevelKeys.ROOT), SpringPropertiesReader.ROOTS.stream())
                .toList();
        TopLevelKeys top = TopLevelKeys.of(document, report);
        for (Entry entry : top.others()) {
            String[] parts = entry.key().split("\\.", 2);
            String root = parts[0].toLowerCase(Locale.ROOT);
            if (SpringPropertiesReader.ROOTS.contains(root)) {
                spring.add(new Entry(entry.line(), parts.length == 1 ? root : root + "." + parts[1], entry.value()));
            } else {
                String advice = root.equals("include") ? "indent it under flowgate" : Spelling.advice(root, roots);
                report.error(entry.line(), "unknown key " + KeyRedaction.quote(entry.key()) + " at the top: " + advice);
            }
        }
        Block flowgate = top.flowgate().orElseThrow(() -> notAConfiguration(report));
        return new Section(TopLevelKeys.ROOT, flowgate, placeholders, report);
    }

    private static ConfigurationException notAConfiguration(ProblemCollector report) {
        return report.fatal(
                0, "the file has no `flowgate:` block: start one, with name and key-file indented under it");
    }

    private static LoadedKey key(Path folder, String text, WatchedFiles sources) {
        if (text.endsWith("=") && KeyFile.canonical(text).isPresent()) {
            throw new IllegalArgumentException("write the path of the key's file here, not the key");
        }
        try {
            Path file = folder.resolve(text);
            return new LoadedKey(file, KeyFile.read(file, sources));
        } catch (InvalidPathException e) {
            throw new IllegalArgumentException("this is not a path (" + e.getReason() + ")", e);
        } catch (IOException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    private static Settings settings(Section flowgate, PeerReferenceReader allowReader) {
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

    private static AllowList diagnostics(Field field, PeerReferenceReader allowReader) {
        Optional<Section> section = field.isGiven() ? field.section("diagnostics") : Optional.empty();
        Optional<AllowList> allow = section.map(keys -> allowReader.read(keys.optional("allow")));
        section.ifPresent(Section::finish);
        return allow.orElse(Settings.DEFAULT.diagnostics());
    }

    private record LoadedKey(Path file, String secret) {
        @Override
        public String toString() {
            return "the key in " + file;
        }
    }
}
