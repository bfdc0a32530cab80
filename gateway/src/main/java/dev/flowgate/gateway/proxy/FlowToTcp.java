package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.targets.Targets;
import dev.flowgate.gateway.tcp.Loops;
import dev.flowgate.gateway.tcp.SocketErrors;
import dev.flowgate.gateway.tcp.TcpEnd;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Offers a service: connects each flow to a target, and withdraws the offer while every target is down. */
public final class FlowToTcp implements Proxy {
    private static final Logger log = LoggerFactory.getLogger(FlowToTcp.class);

    private final Mapping.Offering mapping;
    private final TroubleLog troubles;
    private final Connections connections;
    private final Targets targets;
    private Consumer<Boolean> announcer = offered -> {};
    private boolean offered = true;

    public FlowToTcp(Mapping.Offering mapping, Duration connectTimeout, Loops loops) {
        this.mapping = mapping;
        this.troubles = new TroubleLog(mapping.type() + " " + mapping.service(), log::warn, System::nanoTime);
        this.connections = new Connections(mapping, troubles);
        this.targets = new Targets(mapping.service(), mapping.targets(), connectTimeout, loops, this::onTargetChange);
    }

    /** Takes a new flow, on its loop. Nothing is read from it until a target has answered, so any target can have it. */
    public void serve(Flow flow) {
        if (connections.admit()) {
            targets.connect(flow.loop()).subscribe(server -> onConnected(flow, server), error -> refuse(flow, error));
        } else {
            flow.abort(Reason.BUSY);
        }
    }

    private void onConnected(Flow flow, TcpEnd server) {
        flow.accept();
        connections.carry(new FlowEnd(flow), server, flow.loop());
    }

    private void refuse(Flow flow, Throwable error) {
        connections.giveUp();
        if (SocketErrors.isLocal(error)) {
            troubles.report(Trouble.NO_SOCKET, "cannot connect: " + SocketErrors.describe(error));
            flow.abort(Reason.BUSY);
        } else {
            troubles.report(Trouble.UNREACHABLE, String.valueOf(error.getMessage()));
            flow.abort(Reason.UNREACHABLE);
        }
    }

    /** Tells the announcer whether the service is offered: now, and in order at each change. It must not block. */
    public synchronized void announceTo(Consumer<Boolean> announcer) {
        this.announcer = announcer;
        announcer.accept(offered);
    }

    private synchronized void onTargetChange() {
        if (offered == targets.isAnyUp()) {
            return;
        }
        offered = !offered;
        if (offered) {
            log.info("service {} is offered again", mapping.service());
        } else {
            log.warn("service {} is withdrawn: every target is down", mapping.service());
        }
        announcer.accept(offered);
    }

    public synchronized boolean isOffered() {
        return offered;
    }

    public List<TargetStatus> targets() {
        return targets.status();
    }

    @Override
    public Mapping.Offering mapping() {
        return mapping;
    }

    @Override
    public int connections() {
        return connections.count();
    }

    @Override
    public void close() {
        targets.close();
    }
}
