import * as z from "zod";

export const detectionSettings = {
  detection: z
    .strictObject({
      method: z
        .enum(["likelihood", "semi-linear", "one-receiver", "linear", "exhaustive", "hough"])
        .default("likelihood")
        .describe("`likelihood` finds any number of objects at the bound. The others are the methods of the thesis."),
      longestScan: z
        .number()
        .min(0.001)
        .max(60)
        .default(0.5)
        .describe("Objects are detected when the links have had their turn, or after this long, s."),
      minOdds: z
        .number()
        .min(0.001)
        .max(1e12)
        .default(3)
        .describe("`likelihood`: the odds that an object needs against its echoes being false."),
      refine: z.boolean().default(false).describe("The thesis's methods: finish each object by maximum likelihood."),
      gridSteps: z.int().min(10).max(1000).default(200).describe("`hough`: steps along the longer side of the area."),
      missChance: z
        .number()
        .min(0.0001)
        .max(0.5)
        .default(0.01)
        .describe("`hough`: the chance that the threshold misses an object that every link sees."),
    })
    .prefault({})
    .describe("How objects are found in `echo` records."),
};
