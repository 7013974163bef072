import type { JSX } from "preact";
import { printable } from "../../../types/text.js";
import { age, byName, counted, fixed, length, shortId, whole } from "../format.js";
import { READING_PACE, useUpdates } from "../hooks.js";
import type { Palette } from "../palette.js";
import { Facts } from "../parts/controls.js";
import { useSelection } from "../parts/selection.js";
import type { Scene } from "../state/scene.js";
import { errorEllipse } from "./ellipses.js";
import { linksSeeing } from "./link-marks.js";
import { MapCanvas, type MapProps } from "./map-canvas.js";
import { Marker } from "./marks.js";
import { doubtsOf, type Kind, type Thing, type ThingId, thingsOf } from "./things.js";

const GROUPS: readonly [title: string, kinds: Kind[]][] = [
  ["People", ["object"]],
  ["Bodies", ["body"]],
  ["Tags", ["tag"]],
  ["Fixed nodes", ["anchor", "surveyed"]],
];
const KIND_NAMES: Record<Kind, string> = {
  anchor: "Anchor",
  surveyed: "Surveyed node",
  tag: "Tag",
  body: "Body",
  object: "Person",
};
const MOST_ROWS = 100;

export function MapView(props: Omit<MapProps, "selected" | "select">): JSX.Element {
  const [selected, select] = useSelection<ThingId>(props.player, "thing");
  return (
    <div class="map-view">
      <MapCanvas {...props} {...{ selected, select }} />
      <Sidebar {...props} {...{ selected, select }} />
    </div>
  );
}

function MarkerIcon({ thing, palette }: { thing: Thing; palette: Palette }): JSX.Element {
  return (
    <svg class="marker" viewBox="-12 -12 24 24" aria-hidden="true">
      <Marker look={thing} palette={palette} />
    </svg>
  );
}

/** A log without `linkCount` lists only the best links, and does not say how many others there are. */
function seenBy(scene: Scene, id: ThingId): [name: string, value: string] {
  const { links = [], linkCount } = scene.objectWith(id) ?? {};
  const names = linksSeeing(scene, id).map(([tx, rx]) => printable(tx === rx ? tx : `${tx}–${rx}`));
  const listed = names.sort(byName).join(", ");
  if (linkCount === undefined) return ["Seen best by", listed || "not reported"];
  if (linkCount > links.length) return ["Seen by", `${counted(linkCount, "link")}, best by ${listed}`];
  return ["Seen by", listed ? `${counted(names.length, "link")}: ${listed}` : "no link just now"];
}

function headingOf({ heading }: Thing): string {
  const degrees = (radians: number): string => `${fixed((radians * 180) / Math.PI, 0)}°`;
  return heading ? `${degrees(heading.yaw)} ±${degrees(heading.spread)}` : "unknown: it takes two tags";
}

function Details({ thing, scene }: { thing: Thing; scene: Scene }): JSX.Element {
  const { x, y, z, vx, vy = 0, kind, staleFor } = thing;
  const { major, minor } = errorEllipse(thing);
  const position = [x, y, z].flatMap((value) => (value === undefined ? [] : fixed(value, 2)));
  return (
    <section class="details" aria-label="Selection">
      <h2>
        {KIND_NAMES[kind]} <b>{thing.name}</b>
      </h2>
      <Facts
        facts={[
          ["Position", `${position.join(", ")} m`],
          [thing.relative ? "95%, relative" : "95% within", major > 0 && `±${length(major)} by ±${length(minor)}`],
          ["Heading", kind === "body" && headingOf(thing)],
          ["Speed", vx !== undefined && `${fixed(Math.hypot(vx, vy), 2)} m/s`],
          ...(kind === "object" ? [seenBy(scene, thing.id)] : []),
        ]}
      />
      {thing.fault && <p class="note">{printable(thing.fault.message)}</p>}
      {thing.ambiguous && <p class="note">Ambiguous: a mirror image or another position fits about as well.</p>}
      {thing.relative && (
        <p class="note">Relative: the map may be shifted, turned or mirrored. Three anchors tie it down.</p>
      )}
      {staleFor !== undefined && <p class="note">Stale: nothing heard for {age(staleFor)} or more.</p>}
    </section>
  );
}

function Row({ thing, palette, selected, select }: MapProps & { thing: Thing }): JSX.Element {
  const { major } = errorEllipse(thing);
  const isSelected = thing.id === selected;
  const doubts = doubtsOf(thing);
  const doubt = thing.fault?.kind ?? doubts.find((doubt) => doubt !== "relative") ?? doubts.at(0);
  return (
    <button
      type="button"
      class="row"
      aria-pressed={isSelected}
      onClick={() => select(isSelected ? undefined : thing.id)}
    >
      <MarkerIcon thing={thing} palette={palette} />
      <span class="name" title={thing.name}>
        {shortId(thing.name, 11)}
      </span>
      <span class="number">{fixed(thing.x, 2)}</span>
      <span class="number">{fixed(thing.y, 2)}</span>
      <span class={doubt ? "number doubt" : "number muted"}>
        {doubt ?? (major > 0 ? `±${length(major)}` : "given")}
      </span>
    </button>
  );
}

function ZoneCounts({ scene }: { scene: Scene }): JSX.Element | null {
  const zones = [...scene.zones.values()].sort((one, other) => byName(one.zone, other.zone));
  if (zones.length === 0) return null;
  return (
    <section aria-label="Zones">
      <h2>Zones</h2>
      <div class="tiles">
        {zones.slice(0, MOST_ROWS).map(({ zone, count }) => (
          <div key={zone} class={count > 0 ? "tile occupied" : "tile"}>
            <b>{count}</b> <span title={printable(zone)}>{printable(zone)}</span>
          </div>
        ))}
      </div>
    </section>
  );
}

function Sidebar(props: MapProps): JSX.Element {
  const { player, selected } = props;
  useUpdates(player, READING_PACE);
  const { scene } = player;
  const things = thingsOf(scene, player.now);
  const chosen = things.find(({ id }) => id === selected);
  return (
    <aside class="card sidebar">
      <div class="lists">
        <ZoneCounts scene={scene} />
        {GROUPS.map(([title, kinds]) => {
          const members = things.filter(({ kind }) => kinds.includes(kind));
          if (members.length === 0 && !(kinds.includes("object") && scene.objects)) return null;
          members.sort((one, other) => byName(one.name, other.name));
          return (
            <section key={title} aria-label={title}>
              <div class="row heading">
                <h2>
                  {title} <b>{whole(members.length)}</b>
                </h2>
                <span class="number">x (m)</span>
                <span class="number">y (m)</span>
                <span class="number">95%</span>
              </div>
              {members.slice(0, MOST_ROWS).map((thing) => (
                <Row key={thing.id} {...props} thing={thing} />
              ))}
              {members.length > MOST_ROWS && (
                <p class="note">and {whole(members.length - MOST_ROWS)} more on the map</p>
              )}
            </section>
          );
        })}
        {things.length === 0 && <p class="empty">No nodes or objects.</p>}
      </div>
      {chosen && <Details thing={chosen} scene={scene} />}
    </aside>
  );
}
