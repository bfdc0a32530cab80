package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import java.util.List;
import java.util.function.Consumer;

/** A link between two devices, with a {@link Lane} for each direction. */
public final class NetworkLink {
    /** A change to the link, and how long it lasts until the next. */
    public record Step(long durationNs, Consumer<NetworkLink> change) {}

    /** From the device that was attached to the one that it was attached to, such as from a host to its router. */
    public final Lane up;

    public final Lane down;

    final LinkEnd lowerEnd;
    final LinkEnd upperEnd;
    private final Network network;
    private boolean removed;

    NetworkLink(Device lower, Device upper) {
        network = lower.network;
        up = new Lane(network.sim);
        down = new Lane(network.sim);
        lowerEnd = new LinkEnd(lower, this, up);
        upperEnd = new LinkEnd(upper, this, down);
        lower.ends.add(lowerEnd);
        upper.ends.add(upperEnd);
        network.onTopologyChange();
    }

    /** Changes both lanes. */
    public NetworkLink set(Consumer<Lane> both) {
        both.accept(up);
        both.accept(down);
        return this;
    }

    /** Sets the rate, the one-way delay and the longest wait in the queue, in both directions. */
    public NetworkLink shape(double mbit, double delayMs, double queueMs) {
        return set(lane -> {
            lane.mbit = mbit;
            lane.delayNs = ms(delayMs);
            lane.queueNs = ms(queueMs);
        });
    }

    /** Makes the first change now and the others in turn, and repeats them for the rest of the simulation. */
    public NetworkLink cycle(List<Step> steps) {
        play(List.copyOf(steps), 0);
        return this;
    }

    /** Takes both lanes down for that long. */
    public void outage(long durationNs) {
        set(lane -> lane.down = true);
        network.sim.after(durationNs, () -> set(lane -> lane.down = false));
    }

    /** Takes the link out of the graph. Packets on it are lost, and routers use another route at once if there is one. */
    public void remove() {
        removed = true;
        network.onTopologyChange();
    }

    boolean isRemoved() {
        return removed;
    }

    private void play(List<Step> steps, int index) {
        Step step = steps.get(index);
        step.change().accept(this);
        network.sim.after(step.durationNs(), () -> play(steps, (index + 1) % steps.size()));
    }
}
