/**
 * One small program in each language. `>` starts a row that the outline must copy, and `-` one that it must
 * leave out. `=` starts a line that only the outline has. Blank rows are not compared.
 */
const SAMPLES = {
  'cart.ts': `
- // Prices of a cart.
- import { readFileSync } from 'node:fs';

> let loads = 0;

> /** Reads the tax rates, which change yearly. */
> export function rates(path: string) {
=   // [summary] Side effects: global state (loads), file (readFileSync)
-   loads++;
-   return readFileSync(path, 'utf8').split(',');
> }

> export class Cart {
>   // Gets the total.
>   getTotal(
>     items: number[],
>   ): number {
=     // ... (argument checks)
-     if (!items) throw new Error('No items');
=     // ... (data shaping)
-     let sum = 0;
-     const names = items.map(String);
>     // Rates are per item.
>     items.forEach((item) => {
>       if (item > 0) {
>         sum += rates('a').length;
>       } else {
=         // ... (data shaping)
-         sum -= 1;
>       }
>     });
>     return sum;
>   }
> }

> export const half = (value: number) =>
=   // [summary] (unclear — read directly)
-   value / 2;
`,
  'cart.js': `
> (function () {
=   // ... (data shaping)
-   var cache = {};
>   function fetchAll(url) {
=     // [summary] Side effects: network (fetch)
-     const text = 'fs.readFile(no)';
-     return fetch(url);
>   }
>   exports.load = function () {
>     try {
>       fetchAll(process.env.SHOP);
>     } catch (error) {
=       // ... (data shaping)
-       cache = {};
>     }
>   };
> })();
`,
  'cart.py': `
- """Prices of a cart."""
- import os

> RATES = [
=     # ... (data shaping)
-     1,
-     2,
-     3,
-     4,
-     5,
-     6,
-     7,
> ]

> class Cart:
>     @staticmethod
>     def rate():
>         """Reads the tax rate,
>         which changes yearly."""
=         # [summary] Side effects: environment (os.environ)
-         return os.environ["RATE"]

>     def total(self, items):
=         # ... (argument checks)
-         if not items:
-             raise ValueError("No items")
=         # ... (data shaping)
-         total = 0
>         for item in items:
>             with open("log") as log:
>                 total += self.rate()
>         return total
`,
  'cart.go': `
- // Package cart holds prices.
> package cart

- import (
- 	"os"
- )

> // Rate reads what the shop charges.
> func Rate() string {
= 	// [summary] Side effects: environment (os.Getenv)
- 	return os.Getenv("RATE")
> }

> func Total(items []int) int {
= 	// ... (argument checks)
- 	if items == nil {
- 		return 0
- 	}
= 	// ... (data shaping)
- 	sum := 0
> 	for range items {
> 		sum += len(Rate())
> 	}
> 	return sum
> }
`,
  'cart.rs': `
- use std::fs;
> pub use other::Price;

> /// Reads what the shop charges.
> #[inline]
> pub fn rate() -> String {
=     // [summary] Side effects: file (fs::read_to_string)
-     fs::read_to_string("rate").unwrap()
> }

> impl Cart {
>     pub fn total(&self) {
=         // ... (data shaping)
-         let sum = 0;
>         match sum {
>             0 => println!("{}", rate()),
>             _ => {}
>         }
>     }
> }
`,
  'Cart.java': `
- import java.nio.file.Files;

> /** What a customer is about to buy. */
> public class Cart {
>   String rate() throws Exception {
=     // [summary] Side effects: file (Files.readString)
-     return Files.readString(null);
>   }

>   @Override
>   public int total() throws Exception {
=     // ... (data shaping)
-     int sum = 0;
>     class Line {
>       int price;
>     }
>     while (sum < 3) {
>       sum += rate().length();
>     }
>     return sum;
>   }
> }
`,
  'Cart.cs': `
- using System.IO;

> public class Cart
> {
>     /// <summary>Reads what the shop charges.</summary>
>     public string Rate()
>     {
=         // [summary] Side effects: file (File.ReadAllText)
-         return File.ReadAllText("rate");
>     }

>     public int Total(int[] items)
>     {
=         // ... (data shaping)
-         var sum = 0;
>         foreach (var item in items)
>         {
>             sum += Rate().Length;
>         }
>         return sum;
>     }
> }
`,
  'cart.c': `
- #include <stdlib.h>
> static int loads;

> /* Reads what the shop charges. */
> static char *rate(void)
> {
=     // [summary] Side effects: environment (getenv), global state (loads)
-     char *found = getenv("RATE");
-     loads += 1;
-     return found;
> }

> int total(int count) {
> #define LEAST 1
>     enum {
>         NONE,
>     };
=     // ... (data shaping)
-     int loads = 0;
-     loads = 2;
>     switch (count) {
>     case 1:
>         rate();
>     }
>     return loads;
> }
`,
  'cart.rb': `
- require 'json'

> # What a customer is about to buy.
> class Cart
>   def rate
=     # [summary] Side effects: file (File.read)
-     File.read('rate')
>   end

>   def total(items)
=     # ... (data shaping)
-     sum = 0
>     items.each do |item|
>       sum += rate
>     end
>   rescue IOError
=     # ... (data shaping)
-     sum = 0
>     raise ArgumentError, 'No rate'
>   end
> end
`,
  'cart.php': `
> <?php
- use Shop\\Price;

> /** Reads what the shop charges. */
> function rate()
> {
=     // [summary] Side effects: environment (getenv)
-     return getenv('RATE');
> }

> class Cart
> {
>     public function total($items)
>     {
=         // ... (data shaping)
-         $sum = 0;
>         foreach ($items as $item) {
>             $sum += rate();
>         }
>         return $sum;
>     }
> }
`,
};

const rowsOf = (sample, wanted) =>
  sample
    .split('\n')
    .slice(1)
    .filter((row) => wanted.test(row))
    .map((row) => row.slice(2));

export const SOURCES = Object.fromEntries(
  Object.entries(SAMPLES).map(([path, sample]) => [path, rowsOf(sample, /^[>-]|^$/).join('\n')]),
);

export const OUTLINES = Object.fromEntries(
  Object.entries(SAMPLES).map(([path, sample]) => [path, rowsOf(sample, /^[>=]/)]),
);
