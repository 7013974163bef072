import type { CirObservation } from "../../types/observations.js";
import type { StageContext } from "../../types/stage.js";
import { printable } from "../../types/text.js";
import { DEFAULT_TAP_NS } from "../../types/units.js";
import { SILENCE_SECONDS } from "../parameters.js";
import { Channel } from "./channel.js";
import { FAULTS, type Fault, FrameChecker } from "./frame-faults.js";
import { FAULTS_TO_WARN, MIN_BINS, WARM_UP_FRAMES } from "./parameters.js";
import { TapGrid } from "./tap-grid.js";

/** One directed link: keeps bad frames from its channel, and starts again when the channel is no longer the same. */
export class TapLink {
  channel: Channel | undefined;
  heardAt = -Infinity;
  /** Counts the frames that were of use, for whoever resets it. */
  goodFrames = 0;
  spare = false;
  private readonly checker = new FrameChecker();
  private misfits = 0;
  private faultLead = 0;
  private warned = false;

  constructor(
    readonly tx: string,
    readonly rx: string,
    private readonly context: StageContext,
  ) {}

  add(frame: CirObservation): void {
    this.heardAt = frame.t;
    if (this.spare) return;
    const fault = this.take(frame);
    if (fault) this.report(fault);
    else if (this.faultLead > 0 && --this.faultLead === 0) this.warned = false;
  }

  /** A spare link ignores its frames, and is learnt anew when it is needed. */
  setSpare(spare: boolean): void {
    this.spare = spare;
    if (spare) this.channel = undefined;
  }

  private take(frame: CirObservation): Fault | undefined {
    const { channel } = this;
    const grid = channel?.grid ?? new TapGrid(frame, this.context.site.objects.reach);
    if (grid.bins < MIN_BINS) return "short";
    // The raw numbers are checked near the first path, where the strongest taps are.
    const first = Math.max(0, Math.floor(frame.fp + grid.origin));
    const fault = this.checker.faultOf(frame, first, Math.min(frame.re.length, first + 2 * MIN_BINS));
    if (fault) return fault;
    if (!channel) {
      this.channel = new Channel(grid, frame);
      return undefined;
    }
    const misfit = this.addTo(channel, frame);
    if (!misfit) this.goodFrames++;
    this.misfits = channel.fittedAt === frame.t ? 0 : this.misfits + 1;
    // A young channel may have been learnt from one bad frame.
    const overdue = !channel.ready || frame.t - channel.fittedAt >= SILENCE_SECONDS;
    if (overdue && 2 * this.misfits >= WARM_UP_FRAMES) {
      this.channel = undefined;
      this.misfits = 0;
    }
    return misfit;
  }

  private addTo(channel: Channel, frame: CirObservation): Fault | undefined {
    const { grid } = channel;
    const covered = grid.binsCoveredBy(frame);
    if (2 * covered < grid.bins) return "short";
    const outgrown = grid.cutShort && covered > 2 * grid.bins;
    if (outgrown || Math.abs((frame.tapNs ?? DEFAULT_TAP_NS) / grid.tapNs - 1) > 1e-3) return "unlike";
    // The kernel reaches past the last bin of a window that ends early.
    return channel.add(frame, covered < grid.bins ? covered - 1 : grid.bins) ? undefined : "unlike";
  }

  private report(fault: Fault): void {
    const { reason, advice } = FAULTS[fault];
    this.context.drop(reason);
    this.faultLead = Math.min(this.faultLead + 1, 2 * FAULTS_TO_WARN);
    if (this.warned || this.faultLead < FAULTS_TO_WARN) return;
    this.warned = true;
    this.context.log(
      "warning",
      `taps-${fault}`,
      `The taps from ${printable(this.tx)} to ${printable(this.rx)} ${advice}.`,
    );
  }
}
