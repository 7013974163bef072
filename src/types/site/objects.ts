import * as z from "zod";

export const objectSettings = {
  objects: z
    .strictObject({
      reach: z
        .number()
        .min(2)
        .max(100)
        .default(20)
        .describe("Taps are used up to this much more path than the direct one, m. Cost grows with it."),
      enoughRate: z
        .number()
        .min(1)
        .max(10_000)
        .default(40)
        .describe("While a link gives this many good frames a second, its reverse is left out, which halves the work."),
      threshold: z
        .number()
        .min(0.25)
        .max(4)
        .default(1)
        .describe("Scales the log odds that an object needs. Raise it for fewer false objects."),
      acceleration: z
        .number()
        .min(0.001)
        .max(100)
        .default(0.7)
        .describe(
          "How freely objects change speed: the density of white acceleration, m²/s³. The default suits walking.",
        ),
      stillSeconds: z
        .number()
        .min(0)
        .max(86_400)
        .default(120)
        .describe(
          "How long the echo of somebody who has stopped is kept apart from the room, s. Then only breath shows them.",
        ),
    })
    .prefault({})
    .describe("How objects are tracked."),
};
