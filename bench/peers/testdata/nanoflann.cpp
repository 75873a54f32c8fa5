// Serves nearest-neighbour queries from nanoflann; neighbors_test.go gives the
// protocol. POINT_DIM is set at compile time, which is nanoflann's fastest form.
// So is RESULTS, the class that collects neighbours: Sorted or Unsorted.
//
// usage: nanoflann static|growing FILE N QUERIES

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <limits>
#include <string>
#include <vector>

#include <nanoflann.hpp>

struct Points {
    const double* values;
    size_t count;

    size_t kdtree_get_point_count() const { return count; }
    double kdtree_get_pt(size_t i, size_t j) const { return values[i * POINT_DIM + j]; }
    template <class Box>
    bool kdtree_get_bbox(Box&) const { return false; }
};

using Metric = nanoflann::L2_Simple_Adaptor<double, Points>;
using StaticTree = nanoflann::KDTreeSingleIndexAdaptor<Metric, Points, POINT_DIM>;
using DynamicTree = nanoflann::KDTreeSingleIndexDynamicAdaptor<Metric, Points, POINT_DIM>;

// Sorted uses nanoflann's own result set, which keeps its neighbours in order of distance.
struct Sorted {
    std::vector<uint32_t> ids;
    std::vector<double> sqDists;

    // Finds the √n nearest points.
    template <class Tree>
    void find(const Tree& tree, const double* query, size_t n) {
        const size_t k = std::sqrt(n);
        ids.resize(k);
        sqDists.resize(k);
        nanoflann::KNNResultSet<double, uint32_t> result(k);
        result.init(ids.data(), sqDists.data());
        tree.findNeighbors(result, query, {});
    }

    void print() const {
        for (uint32_t id : ids) std::cout << id << ' ';
        std::cout << std::endl;
    }
};

// Unsorted gives its neighbours in any order, as nearlike does, which saves most of the time.
// It lets a buffer fill to 2k, and then cuts it to the nearest k.
struct Unsorted {
    using DistanceType = double;
    using IndexType = uint32_t;
    struct Entry {
        double sqDist;
        uint32_t id;
    };
    std::vector<Entry> entries;
    size_t k, count;
    double limit;

    template <class Tree>
    void find(const Tree& tree, const double* query, size_t n) {
        k = std::sqrt(n);
        entries.resize(2 * k);
        count = 0;
        limit = std::numeric_limits<double>::max();
        tree.findNeighbors(*this, query, {});
        cut();
    }

    void cut() {
        const auto nearer = [](const Entry& a, const Entry& b) { return a.sqDist < b.sqDist; };
        std::nth_element(entries.begin(), entries.begin() + k - 1, entries.begin() + count, nearer);
        limit = entries[k - 1].sqDist;
        count = k;
    }

    // nanoflann calls these three.
    bool full() const { return count >= k; }
    double worstDist() const { return limit; }
    bool addPoint(double sqDist, uint32_t id) {
        entries[count++] = {sqDist, id};
        if (count == 2 * k) cut();
        return true;
    }

    void print() const {
        for (size_t i = 0; i < k; i++) std::cout << entries[i].id << ' ';
        std::cout << std::endl;
    }
};

int main(int argc, char** argv) {
    if (argc != 5) {
        std::cerr << "usage: nanoflann static|growing FILE N QUERIES\n";
        return 2;
    }
    const size_t n = std::stoul(argv[3]), queries = std::stoul(argv[4]);
    std::vector<double> values((n + queries) * POINT_DIM);
    std::ifstream file(argv[2], std::ios::binary);
    if (!file.read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(double))) {
        std::cerr << "cannot read " << argv[2] << '\n';
        return 1;
    }
    const auto query = [&](size_t i) { return &values[(n + i % queries) * POINT_DIM]; };
    // Of the sizes from 10 to 256, none is clearly faster for these queries.
    const nanoflann::KDTreeSingleIndexAdaptorParams leafSize(64);
    RESULTS found;
    size_t first, count;

    if (std::string(argv[1]) == "static") {
        const Points points{values.data(), n};
        const StaticTree tree(POINT_DIM, points, leafSize);
        while (std::cin >> first >> count) {
            for (size_t i = first; i < first + count; i++) found.find(tree, query(i), n);
            found.print();
        }
        return 0;
    }
    while (std::cin >> first >> count) {
        Points points{values.data(), 0};
        DynamicTree tree(POINT_DIM, points, leafSize, n);
        for (size_t i = 0; i < count; i++) {
            points.count++;
            tree.addPoints(i, i);
            found.find(tree, query(first + i), points.count);
        }
        found.print();
    }
}
